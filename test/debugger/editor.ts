/** The protocol's own test client, with short cuts for what a user does in an editor. */

import { DebugClient } from "@vscode/debugadapter-testsupport";
import { expect, onTestFinished } from "vitest";
import type * as Tools from "../../src/tools/index.ts";
import { neap, type Options } from "../support/built.ts";
import { NEAP } from "../support/cli.ts";

const TOOLS = new URL("../../dist/node-tools.js", import.meta.url).href;
export const { serveDebugger } = (await import(TOOLS)) as typeof Tools;

export class Editor extends DebugClient {
  output = { stdout: "", stderr: "", console: "" };
  /** The thread of the last stop that was waited for. */
  threadId = 0;
  private readonly stops = [];
  private onStop = () => {};

  constructor() {
    super(NEAP, "debug", "neap");
    this.defaultTimeout = 50_000;
    this.on("output", ({ body }) => (this.output[body.category] += body.output));
    this.on("stopped", ({ body }) => (this.stops.push(body), this.onStop()));
  }

  async ask(command, args = {}) {
    return (await this.send(command, args)).body;
  }

  /** Each is a line, or a breakpoint in full. */
  async breakAt(source, ...places) {
    const breakpoints = places.map((each) => (typeof each === "number" ? { line: each } : each));
    if (typeof source === "string") source = { path: source };
    return (await this.ask("setBreakpoints", { source, breakpoints })).breakpoints;
  }

  async stopped() {
    while (this.stops.length === 0) await new Promise((resolve) => (this.onStop = resolve));
    const stop = this.stops.shift();
    this.threadId = stop.threadId;
    return stop;
  }

  /** Waits for the next stop, and gives its reason and place. */
  async where() {
    const { reason } = await this.stopped();
    const [{ name, line }] = await this.frames();
    return `${reason} ${name}:${line}`;
  }

  go(command = "continue") {
    return this.ask(command, { threadId: this.threadId });
  }

  async after(command) {
    await this.go(command);
    return this.where();
  }

  async frames(threadId = this.threadId) {
    return (await this.ask("stackTrace", { threadId })).stackFrames;
  }

  async threadNames() {
    return (await this.ask("threads")).threads.map(({ name }) => name.replace(/^(\w+) \d+/, "$1"));
  }

  async scope(name, depth = 0) {
    const { scopes } = await this.ask("scopes", { frameId: (await this.frames())[depth].id });
    return scopes.find((each) => each.name === name);
  }

  async list({ variablesReference }, page = {}) {
    return (await this.ask("variables", { variablesReference, ...page })).variables;
  }

  async values(holder, page = {}) {
    const variables = await this.list(await holder, page);
    return Object.fromEntries(variables.map(({ name, value }) => [name, value]));
  }

  async set(holder, name, value) {
    const { variablesReference } = await holder;
    return (await this.ask("setVariable", { variablesReference, name, value })).value;
  }

  async look(expression, depth = 0) {
    return this.ask("evaluate", { expression, frameId: (await this.frames())[depth].id });
  }

  async eval(expression, depth = 0) {
    return (await this.look(expression, depth)).result;
  }

  /** Ends the connection without a word. */
  vanish() {
    this["_socket"]?.destroy();
    this["_adapterProcess"]?.stdin.end();
  }
}

export async function attachTo(port) {
  const editor = new Editor();
  await editor.start(port);
  onTestFinished(() => editor.vanish());
  await editor.initializeRequest();
  await editor.attachRequest({});
  await editor.configurationDoneRequest();
  return editor;
}

/** A new sandbox, or the given VM, with a server and an editor attached. */
export async function attached(given: Options | InstanceType<typeof neap.Lua> = {}) {
  const lua = given instanceof neap.Lua ? given : new neap.Lua(given);
  const server = await serveDebugger(lua);
  onTestFinished(() => server.close());
  const editor = await attachTo(server.port);
  await server.attached();
  /** Starts a script, whose result may be waited for later. */
  const start = (source, options = {}) => {
    const result = lua.runAsync(source, { name: "main.lua", ...options });
    result.catch(() => {});
    return result;
  };
  return { lua, server, editor, start };
}

export const refusal = (request, message) => expect(request).rejects.toThrow(message);
