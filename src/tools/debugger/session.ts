/** One connection's side of the Debug Adapter Protocol. It checks each request, and leaves the work to a `Control`. */

import { DebugSession, Event, Response } from "@vscode/debugadapter";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { EventEmitter } from "node:events";
import { resolve } from "node:path";
import { decodeUtf8 } from "../../../lang/bytes.ts";
import { describe } from "../../embed/options.ts";
import type { Breakpoint } from "./breakpoints.ts";
import { Control, type Outlet } from "./control.ts";
import type { Debuggee } from "./debuggee.ts";
import { Refusal } from "./refusal.ts";
import { type Arguments, checkArguments } from "./requests.ts";

/** How a session comes by its program, and how its answers travel. */
export interface Setting {
  /** The one of the two requests that it takes. */
  readonly request: "launch" | "attach";
  /** Checks the request's arguments. What it returns is called once the client has set its breakpoints. */
  prepare(given: object): () => void;
  /** Sends any output that is waiting. */
  beforeStop?(): void;
  write(text: string): void;
  /** The session is over. `terminates` says whether the client has asked for the program's end. */
  onEnd(terminates: boolean): void;
}

/** A longer message ends the session. */
const MAX_MESSAGE_BYTES = 4 << 20;

const CAPABILITIES: DebugProtocol.Capabilities = {
  supportsConfigurationDoneRequest: true,
  supportsConditionalBreakpoints: true,
  supportsHitConditionalBreakpoints: true,
  supportsLogPoints: true,
  supportsEvaluateForHovers: true,
  supportsSetVariable: true,
  supportsExceptionInfoRequest: true,
  supportsDelayedStackTraceLoading: true,
  supportsLoadedSourcesRequest: true,
  exceptionBreakpointFilters: [
    { filter: "all", label: "All errors", default: false },
    { filter: "uncaught", label: "Uncaught errors", default: true },
  ],
};

type Handlers = {
  readonly [Command in keyof Arguments]: (given: Arguments[Command]) => object | void;
};

export class Session extends DebugSession implements Outlet {
  private readonly control: Control;
  /** Stands in for a stream, whose events would wait for the event loop. */
  private readonly input = Object.assign(new EventEmitter(), { resume() {} });
  private unparsedBytes = 0;
  private isConfigured = false;
  private isOver = false;
  /** Starts the program. It is null once that has been done. */
  private begin: (() => void) | null | undefined = undefined;

  constructor(
    private readonly debuggee: Debuggee,
    private readonly setting: Setting,
  ) {
    // As a server, it ignores a malformed message, where it would otherwise end the process.
    super(true, true);
    this.control = new Control(debuggee, this);
    const output = Object.assign(new EventEmitter(), {
      write: (text: string) => this.isOver || setting.write(text),
    });
    this.start(this.input as never, output as never);
  }

  /** Without bytes, the client has gone. */
  receive(bytes: Uint8Array | undefined): void {
    this.unparsedBytes += bytes?.length ?? 0;
    if (!bytes || this.unparsedBytes > MAX_MESSAGE_BYTES) this.end(false);
    else if (!this.isOver) this.input.emit("data", bytes);
  }

  send(event: string, body?: object): void {
    if (event === "stopped") this.setting.beforeStop?.();
    this.sendEvent(new Event(event, body));
  }

  breakpointMoved(breakpoint: Breakpoint): void {
    this.send("breakpoint", { reason: "changed", breakpoint: this.describeBreakpoint(breakpoint) });
  }

  dismiss(): void {
    this.send("terminated");
    this.end(false);
  }

  protected override dispatchRequest(request: DebugProtocol.Request): void {
    const { command } = request;
    const response: DebugProtocol.Response = new Response(request);
    this.unparsedBytes = 0;
    if (this.isOver) return;
    try {
      const given = checkArguments(command, request.arguments ?? {});
      // The library notes how the client counts lines, and then calls `initializeRequest`.
      if (command === "initialize")
        return super.dispatchRequest({ ...request, arguments: { pathFormat: "path", ...given } });
      if (command !== "disconnect" && this.debuggee.client !== this.control)
        throw new Refusal("the first request has to be 'initialize'");
      response.body = this.handlers[command as keyof Handlers](given as never) ?? undefined;
    } catch (error) {
      response.success = false;
      response.message = error instanceof Error ? error.message : describe(error);
    }
    this.sendResponse(response);
    if (response.success) this.afterResponse(request);
  }

  /** The newest client takes over, since the last one may have gone without a word. */
  protected override initializeRequest(response: DebugProtocol.InitializeResponse): void {
    const { debuggee, control } = this;
    if (debuggee.client !== control) debuggee.client?.dismiss();
    debuggee.client = control;
    this.sendResponse({ ...response, body: CAPABILITIES });
    this.send("initialized");
  }

  private readonly handlers: Handlers = {
    initialize() {},
    launch: (given) => this.prepare("launch", given),
    attach: (given) => this.prepare("attach", given),
    configurationDone: () => void (this.isConfigured = true),
    disconnect() {},
    setBreakpoints: ({ source, lines = [], breakpoints = lines.map((line) => ({ line })) }) => {
      const asked = breakpoints.map((each) => ({
        ...each,
        line: this.convertClientLineToDebugger(each.line),
      }));
      const list = this.control.setBreakpoints(source, asked);
      return { breakpoints: list.map((each) => ({ ...this.describeBreakpoint(each), source })) };
    },
    setExceptionBreakpoints: ({ filters }) => this.control.setErrorFilters(filters),
    loadedSources: () => ({ sources: this.control.loadedSources() }),
    source: ({ source, sourceReference }) => {
      const chunk = this.control.sources.chunk(source?.sourceReference ?? sourceReference);
      return { content: decodeUtf8(chunk.source), mimeType: "text/x-lua" };
    },
    threads: () => ({ threads: this.control.threads() }),
    stackTrace: (given) => {
      const trace = this.control.stackTrace(given);
      for (const frame of trace.stackFrames) {
        frame.line = this.convertDebuggerLineToClient(frame.line);
        frame.column = this.convertDebuggerColumnToClient(frame.column);
      }
      return trace;
    },
    scopes: ({ frameId }) => ({ scopes: this.control.inspector.scopes(frameId) }),
    variables: (given) => ({ variables: this.control.inspector.variables(given) }),
    setVariable: (given) => this.control.inspector.setVariable(given),
    evaluate: (given) => this.control.evaluate(given),
    exceptionInfo: ({ threadId }) => this.control.errorOf(threadId),
    pause: ({ threadId }) => this.control.requestPause(threadId),
    continue: ({ threadId }) => ({ allThreadsContinued: this.control.continue(threadId) }),
    next: ({ threadId }) => this.control.step(threadId, "over"),
    stepIn: ({ threadId }) => this.control.step(threadId, "in"),
    stepOut: ({ threadId }) => this.control.step(threadId, "out"),
  };

  private prepare(request: "launch" | "attach", given: Arguments["launch" | "attach"]): void {
    const { setting, control } = this;
    if (request !== setting.request)
      throw new Refusal(`this debugger takes the request '${setting.request}', not '${request}'`);
    if (this.begin !== undefined) throw new Refusal(`'${request}' has been requested already`);
    this.begin = setting.prepare(given);
    control.sources.folder = request === "attach" ? resolve(given.cwd ?? "") : process.cwd();
    control.breakpoints.forgetLines();
    control.isMuted = given.noDebug === true;
    if (given.stopOnEntry) control.stopOnEntry();
  }

  private afterResponse({ command, arguments: given }: DebugProtocol.Request): void {
    if (command === "disconnect") return this.end(given?.terminateDebuggee !== false);
    const { begin } = this;
    if (!begin || !this.isConfigured) return;
    this.begin = null;
    begin();
  }

  private describeBreakpoint({ id, line, asked, problem }: Breakpoint): DebugProtocol.Breakpoint {
    const place = { id, line: this.convertDebuggerLineToClient(line ?? asked.line) };
    return line === undefined
      ? { ...place, verified: false, message: problem }
      : { ...place, verified: true };
  }

  private end(terminates: boolean): void {
    if (this.isOver) return;
    this.isOver = true;
    this.control.release();
    this.setting.onEnd(terminates);
  }
}
