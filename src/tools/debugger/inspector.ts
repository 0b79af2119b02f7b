/** The answers to the client's questions about a VM: threads, stacks, scopes, variables and expressions. */

import { Handles } from "@vscode/debugadapter";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { decodeUtf8 } from "../../../lang/bytes.ts";
import type { LoadedFunction } from "../../kernel/loaded-function.ts";
import { describeFunction, nameInModules } from "../../runtime/errors/traceback.ts";
import type { Scope } from "../../runtime/limits/budget.ts";
import type { Level } from "../../runtime/threads/call-stack.ts";
import { CallFrame } from "./call-frame.ts";
import {
  type Container,
  containerAt,
  type Entry,
  localsContainer,
  upvaluesContainer,
} from "./containers.ts";
import { describeValue, Shown } from "./display.ts";
import { evaluate } from "./evaluation.ts";
import { inspect } from "./inspection.ts";
import { Refusal } from "./refusal.ts";
import type { Sources } from "./sources.ts";
import type { Target } from "./target.ts";
import { luaLevels } from "./threads.ts";

/** The most that one answer holds. The rest of a table is under a last entry, for clients that do not page. */
const MAX_FRAMES = 1000;
const MAX_VARIABLES = 10_000;

interface InRun {
  readonly target: Target;
  readonly scope: Scope | undefined;
}

interface Scoped extends InRun {
  /** The call in which expressions are evaluated. */
  readonly frame: CallFrame | undefined;
}

type Page = Omit<DebugProtocol.VariablesArguments, "variablesReference">;

interface Reference extends Scoped {
  readonly container: Container;
  /** For the rest of a listing that was too long, where that goes on. */
  readonly page?: Page;
}

type Presented = Omit<DebugProtocol.Variable, "name">;

const within = <Result>({ target, scope }: InRun, work: () => Result): Result =>
  inspect(target.engine, work, scope);

export class Inspector {
  private frames = new Handles<Scoped>(1);
  private references = new Handles<Reference>(1);
  private readonly pinners = new Set<Target>();

  constructor(private readonly sources: Sources) {}

  /** Lets go of all that the client has been shown. The numbers go on, so that an old one never means something new. */
  forget(): void {
    this.frames = new Handles(this.frames.create(undefined as never));
    this.references = new Handles(this.references.create(undefined as never));
    for (const { pinned } of this.pinners) pinned.clear();
    this.pinners.clear();
  }

  /** The frames of these threads, one after the other. `line` replaces that of the first. */
  stackTrace(
    run: InRun,
    threads: readonly number[],
    line: number | undefined,
    { startFrame = 0, levels }: DebugProtocol.StackTraceArguments,
  ): DebugProtocol.StackTraceResponse["body"] {
    const { vm } = run.target;
    return within(run, () => {
      const end = startFrame + Math.min(levels || MAX_FRAMES, MAX_FRAMES);
      const found: (() => DebugProtocol.StackFrame)[] = [];
      let totalFrames = 0;
      for (const thread of threads) {
        for (const level of luaLevels(vm, thread)) {
          if (totalFrames >= startFrame && totalFrames < end)
            found.push(this.describeLevel(run, level, totalFrames === 0 ? line : undefined));
          totalFrames++;
        }
      }
      return { stackFrames: found.map((describe) => describe()), totalFrames };
    });
  }

  scopes(frameId: number): DebugProtocol.Scope[] {
    const scoped = this.frameOf(frameId);
    const { vm } = scoped.target;
    const frame = scoped.frame as CallFrame;
    const scope = (name: string, container: Container): DebugProtocol.Scope => ({
      name,
      variablesReference: this.references.create({ ...scoped, container }),
      expensive: false,
    });
    return within(scoped, () => [
      { ...scope("Locals", localsContainer(vm, frame)), presentationHint: "locals" },
      scope("Upvalues", upvaluesContainer(vm, frame)),
      {
        name: "Globals",
        variablesReference: this.show(scoped, frame.pushGlobals()).variablesReference,
        expensive: true,
      },
    ]);
  }

  variables({
    variablesReference,
    ...asked
  }: DebugProtocol.VariablesArguments): DebugProtocol.Variable[] {
    const reference = this.referenceOf(variablesReference);
    const { vm } = reference.target;
    const { filter, start = 0, count } = reference.page ?? asked;
    return within(reference, () => {
      const variables: DebugProtocol.Variable[] = [];
      for (const entry of this.entries(reference, filter, start)) {
        if (count && variables.length === count) break;
        if (variables.length === MAX_VARIABLES) {
          const page = {
            filter,
            start: start + MAX_VARIABLES,
            count: count && count - MAX_VARIABLES,
          };
          const rest = this.references.create({ ...reference, page } as Reference);
          return [...variables, { name: "(more)", value: "…", variablesReference: rest }];
        }
        const { top } = vm.frame;
        variables.push({ name: entry.name(), ...this.showEntry(reference, entry) });
        vm.frame.top = top;
      }
      return variables;
    });
  }

  setVariable({ variablesReference, name, value }: DebugProtocol.SetVariableArguments): Presented {
    const reference = this.referenceOf(variablesReference);
    const { vm } = reference.target;
    return within(reference, () => {
      const slot = (vm.frame.top = evaluate(vm, reference.frame, `(${value}\n)`));
      const entry = this.entryNamed(reference, name);
      entry.set(slot);
      return this.showEntry(reference, entry);
    });
  }

  /** Without a frame, the expression has the globals of `fallback`. */
  evaluate(
    { expression, frameId }: DebugProtocol.EvaluateArguments,
    fallback: Target,
  ): DebugProtocol.EvaluateResponse["body"] {
    const scoped =
      frameId === undefined
        ? { target: fallback, scope: undefined, frame: undefined }
        : this.frameOf(frameId);
    const { vm } = scoped.target;
    return within(scoped, () => {
      const first = evaluate(vm, scoped.frame, expression);
      const count = vm.frame.top - first + 1;
      if (count === 1) {
        const { value, ...shown } = this.show(scoped, first, Shown.whole);
        return { result: value, ...shown };
      }
      const texts = Array.from({ length: Math.min(count, MAX_VARIABLES) }, (_, index) =>
        describeValue(vm, first + index),
      );
      return { result: texts.join(", "), variablesReference: 0 };
    });
  }

  /** Reads all that it needs from the stack at once, because looking for a name in the modules may move it. */
  private describeLevel(
    { target, scope }: InRun,
    level: Level,
    line = level.line,
  ): () => DebugProtocol.StackFrame {
    const { closure, name } = level;
    const loaded = level.loaded as LoadedFunction;
    const id = this.frames.create({ target, scope, frame: new CallFrame(target, level) });
    const isMain = loaded.prototype.firstLine === 0;
    return () => ({
      id,
      name: decodeUtf8(
        (isMain ? undefined : (name?.name ?? nameInModules(target.vm, closure))) ??
          describeFunction(loaded, undefined),
      ),
      ...(!loaded.chunk.stripped && { source: this.sources.describe(loaded.chunk) }),
      line: Math.max(line, 0),
      column: 1,
    });
  }

  private *entries(
    { container, target }: Reference,
    filter: Page["filter"],
    start: number,
  ): Iterable<Entry> {
    const { frame } = target.vm;
    const { top } = frame;
    const length = filter === "named" ? 0 : container.length();
    for (let position = start + 1; position <= length; position++) {
      yield container.item(position);
      frame.top = top;
    }
    let skipped = length;
    if (filter !== "indexed")
      for (const entry of container.named()) if (skipped++ >= start) yield entry;
  }

  private entryNamed({ container }: Reference, name: string): Entry {
    const position = Number(/^\[(\d+)\]$/.exec(name)?.[1]);
    if (position >= 1 && position <= container.length()) return container.item(position);
    for (const entry of container.named()) if (entry.name() === name) return entry;
    throw new Refusal(`there is no variable '${name}' here`);
  }

  /** A getter of the host's may fail, which must not hide the other members. */
  private showEntry(scoped: Scoped, entry: Entry): Presented {
    try {
      return this.show(scoped, entry.push());
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return { value: `(error: ${error.message})`, variablesReference: 0 };
    }
  }

  private show({ target, scope, frame }: Scoped, slot: number, most?: number): Presented {
    const { engine, vm } = target;
    const shown = { value: describeValue(vm, slot, most), type: vm.frame.typeOf(slot) };
    const container = containerAt(engine, slot);
    if (!container) return { ...shown, variablesReference: 0 };
    target.pin(vm.frame.address(slot));
    this.pinners.add(target);
    const indexedVariables = container.length();
    return {
      ...shown,
      variablesReference: this.references.create({ target, scope, frame, container }),
      ...(indexedVariables > 0 && { indexedVariables }),
    };
  }

  private frameOf(id: number): Scoped {
    const scoped = this.frames.get(id);
    if (!scoped) throw new Refusal(`there is no frame ${id}`);
    return scoped;
  }

  private referenceOf(id: number): Reference {
    const reference = this.references.get(id);
    if (!reference) throw new Refusal(`there is no variablesReference ${id}`);
    return reference;
  }
}
