/**
 * Compiles a pattern. The main aim is to push few choices: an alternative needs none if the next byte rules out
 * the others, and none for the part of it that cannot fail.
 *
 * Throughout, `follow` has the bytes at which whatever comes next need not fail, up to the last choice that was pushed.
 * `isTail` says that what comes next is a rule's return.
 */

import { SHORT_STRING } from "../../lang/opcodes.ts";
import { LuaString, Pattern } from "../../src/heap/objects.ts";
import { storeReference } from "../../src/heap/stores.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { Assembler, FAIL, type Label, MAX_CASES } from "./assembler.ts";
import { ANYTHING, type ByteSet, difference, NOTHING, overlap, union } from "./byte-sets.ts";
import { Graph, type Vertex } from "./graph.ts";
import { firstOf, Lookahead } from "./lookahead.ts";
import { NodeKind, operandOf, Trait } from "./nodes.ts";
import { Op } from "./program.ts";
import { alternativesOf, isTerminal, StepKind, stepsOf } from "./steps.ts";

/** What is nested more deeply is compiled later, out of line, which keeps JavaScript's stack shallow. */
const MAX_DEPTH = 24;
/** A choice of so many alternatives starts with a `switch`, if it may run often. */
const SWITCH_ALTERNATIVES = 4;

const isPredicate = ({ kind }: Vertex): boolean => kind === NodeKind.not || kind === NodeKind.and;

function firstOfSteps(steps: readonly Vertex[], from: number): ByteSet {
  let to = from;
  while (to < steps.length && steps[to].passes !== NOTHING) to++;
  let first = to < steps.length ? steps[to].consumes : ANYTHING;
  while (to > from) first = firstOf(steps[--to], first);
  return first;
}

class PatternCompiler {
  readonly out = new Assembler();
  private readonly lookahead: Lookahead;
  private readonly later: (() => void)[] = [];
  private depth = 0;
  /** Whether the code being written is in a loop or a rule. */
  private isRepeated = false;

  constructor(private readonly graph: Graph) {
    this.lookahead = new Lookahead(graph);
  }

  program(root: Vertex): void {
    this.pattern(root, ANYTHING, false);
    this.out.words.push(Op.succeed);
    this.isRepeated = true;
    for (let write; (write = this.later.pop());) write();
  }

  private stepsOf(vertex: Vertex): Vertex[] {
    return stepsOf(this.graph, this.lookahead, vertex);
  }

  private pattern(vertex: Vertex, follow: ByteSet, isTail: boolean): void {
    const steps = this.stepsOf(vertex);
    this.sequence(steps, 0, steps.length, follow, isTail);
  }

  private sequence(
    steps: Vertex[],
    from: number,
    to: number,
    follow: ByteSet,
    isTail: boolean,
  ): void {
    if (from >= to) return;
    const follows = [follow];
    for (let at = to - 1; at > from; at--) follows.push((follow = firstOf(steps[at], follow)));
    for (let at = from; at < to; at++)
      this.step(steps[at], follows[to - 1 - at], isTail && at === to - 1, FAIL);
  }

  /** Only a terminal or a predicate may have another `onFail` than `FAIL`. */
  private step(step: Vertex, follow: ByteSet, isTail: boolean, onFail: Label): void {
    const { out } = this;
    const { kind, node, number } = step;
    if (kind === StepKind.open) out.words.push(Op.open, node, number);
    else if (kind === StepKind.capture) out.words.push(Op.capture, node, number);
    else if (kind === StepKind.close) out.words.push(Op.close);
    else if (kind === StepKind.matchTime) out.words.push(Op.matchTime);
    else if (kind === NodeKind.any) out.branch(Op.any, onFail, number);
    else if (kind === NodeKind.text)
      out.text(this.graph.memory, operandOf(this.graph.memory, node, 0), onFail);
    else if (step.set) out.set(step.set, onFail);
    else if (kind === NodeKind.call || kind === NodeKind.grammar)
      out.branch(isTail ? Op.jump : Op.call, this.labelOf(step.first));
    else if (this.depth === MAX_DEPTH) this.defer(step, follow, isTail, onFail);
    else {
      this.depth++;
      if (kind === NodeKind.choice) this.choice(step, follow, isTail);
      else if (kind === NodeKind.behind) this.behind(step.first);
      else if (isPredicate(step)) this.predicate(step, onFail);
      else if (number < 0) this.atMost(step.first, -number, follow, isTail);
      else this.loop(step.first, follow);
      this.depth--;
    }
  }

  private defer(step: Vertex, follow: ByteSet, isTail: boolean, onFail: Label): void {
    const { out } = this;
    const [away, back] = [out.newLabel(), out.newLabel()];
    out.branch(Op.jump, away);
    out.place(back);
    this.later.push(() => {
      out.place(away);
      this.step(step, follow, isTail, onFail);
      out.branch(Op.jump, back);
    });
  }

  private labelOf(rule: Vertex): Label {
    if (rule.label >= 0) return rule.label;
    this.later.push(() => {
      this.out.place(rule.label);
      if (rule.kind === NodeKind.choice) this.skipIfSearch(rule);
      this.pattern(rule, ANYTHING, true);
      this.out.words.push(Op.return);
    });
    return (rule.label = this.out.newLabel());
  }

  /** In a rule like `p + 1 * V(1)`, passes over all the bytes at which `p` cannot match. */
  private skipIfSearch(rule: Vertex): void {
    const { kind, first, second } = rule.second;
    if (kind !== NodeKind.sequence || second.kind !== NodeKind.call || second.first !== rule)
      return;
    const { set } = this.lookahead.of(first);
    if (set) this.span(difference(set, firstOf(this.lookahead.of(rule.first), ANYTHING)));
  }

  private span(set: ByteSet): void {
    if (overlap(set, ANYTHING)) this.out.span(set);
  }

  /**
   * Writes the first steps, as far as they can go to `onFail` without a choice, and returns how many that is. If they
   * have consumed nothing it adds a test of the next byte, which a jump to `tested` skips if it can.
   */
  private lead(steps: Vertex[], onFail: Label, tested?: Label): number {
    const { out } = this;
    let at = 0;
    const startsWithTest = steps.length > 0 && !isPredicate(steps[0]) && !isTerminal(steps[0]);
    if (tested !== undefined && !startsWithTest) out.place(tested);
    for (; at < steps.length && isPredicate(steps[at]); at++)
      this.step(steps[at], ANYTHING, false, onFail);
    if (at < steps.length && isTerminal(steps[at])) this.step(steps[at++], ANYTHING, false, onFail);
    else {
      const first = firstOfSteps(steps, at);
      if (first !== ANYTHING) out.test(first, onFail);
    }
    if (tested !== undefined && startsWithTest) out.place(tested);
    return at;
  }

  /** Pushes a choice of `onFail`, at the position before the steps that `lead` has written. */
  private pushChoice(steps: Vertex[], led: number, onFail: Label): void {
    this.out.branch(
      Op.choice,
      onFail,
      led > 0 && isTerminal(steps[led - 1]) ? steps[led - 1].width : 0,
    );
  }

  /** Whether the steps between two indices are sure to match, once the next byte has been tested. */
  private areDecided(steps: Vertex[], from: number, to: number): boolean {
    if (from > 0 && isTerminal(steps[from - 1])) return false;
    for (let at = from; at < to - 1; at++)
      if (steps[at].kind >= 0 || steps[at].consumes !== NOTHING) return false;
    return steps[to - 1].kind >= 0 && this.lookahead.isDecided(steps[to - 1]);
  }

  /** Goes to `done` if the vertex matches, and otherwise to `next`, which fails at all but the `others`. */
  private alternative(
    vertex: Vertex,
    others: ByteSet,
    next: Label,
    done: Label,
    follow: ByteSet,
    isTail: boolean,
    tested?: Label,
  ): void {
    const { out } = this;
    const steps = this.stepsOf(vertex);
    let at = this.lead(steps, next, tested);
    let safe = steps.length;
    while (safe > at && steps[safe - 1].traits & Trait.infallible) safe--;
    if (
      safe > at &&
      overlap(firstOf(this.lookahead.of(vertex), ANYTHING), others) &&
      !this.areDecided(steps, at, safe)
    ) {
      const committed = out.newLabel();
      this.pushChoice(steps, at, next);
      this.sequence(steps, at, safe, ANYTHING, false);
      out.branch(Op.commit, committed);
      out.place(committed);
      at = safe;
    }
    this.sequence(steps, at, steps.length, follow, isTail);
    out.branch(Op.jump, done);
  }

  private choice(vertex: Vertex, follow: ByteSet, isTail: boolean): void {
    const { out } = this;
    const alternatives = alternativesOf(this.graph, this.lookahead, vertex);
    const last = alternatives.length - 1;
    const others = [firstOf(alternatives[last], follow)];
    for (let at = last - 1; at > 0; at--)
      others.push(union(others[others.length - 1], firstOf(alternatives[at], follow)));
    const isSwitched = this.isRepeated && alternatives.length >= SWITCH_ALTERNATIVES;
    const cases = isSwitched ? this.switch(alternatives) : [];
    const done = out.newLabel();
    for (let at = 0; at <= last; at++) {
      // The last case stands for all the alternatives from there on.
      if (at === cases.length - 1) out.place(cases[at]);
      if (at === last) break;
      const next = out.newLabel();
      const tested = at < cases.length - 1 ? cases[at] : undefined;
      this.alternative(alternatives[at], others[last - 1 - at], next, done, follow, isTail, tested);
      out.place(next);
    }
    this.pattern(alternatives[last], follow, isTail);
    out.place(done);
  }

  private switch(alternatives: Vertex[]): Label[] {
    const sets = alternatives.slice(0, MAX_CASES).map((each) => firstOf(each, ANYTHING));
    if (alternatives.length > MAX_CASES) sets[MAX_CASES - 1] = ANYTHING;
    const labels = sets.map(() => this.out.newLabel());
    this.out.switch(sets, labels);
    return labels;
  }

  private atMost(body: Vertex, count: number, follow: ByteSet, isTail: boolean): void {
    const done = this.out.newLabel();
    for (let left = count; left > 1; left--) {
      const matched = this.out.newLabel();
      this.alternative(body, follow, done, matched, ANYTHING, false);
      this.out.place(matched);
    }
    this.alternative(body, follow, done, done, follow, isTail);
    this.out.place(done);
  }

  private loop(body: Vertex, follow: ByteSet): void {
    const { out, isRepeated } = this;
    const { set } = this.lookahead.of(body);
    if (set) return out.span(set);
    const [again, done] = [out.newLabel(), out.newLabel()];
    this.isRepeated = true;
    out.place(again);
    this.span(this.plainBytesOf(body));
    this.alternative(body, follow, done, again, ANYTHING, false);
    out.place(done);
    this.isRepeated = isRepeated;
  }

  /** The bytes that a vertex is sure to consume one of, and do nothing else. */
  private plainBytesOf(vertex: Vertex): ByteSet {
    const { lookahead } = this;
    let [plain, taken] = [NOTHING, NOTHING];
    for (const alternative of alternativesOf(this.graph, lookahead, vertex)) {
      let [rest, excluded] = [alternative, taken];
      for (
        ;
        rest.kind === NodeKind.sequence && rest.first.kind === NodeKind.not;
        rest = rest.second
      ) {
        this.graph.tick();
        excluded = union(excluded, firstOf(lookahead.of(rest.first.first), ANYTHING));
      }
      const { set } = lookahead.of(rest);
      if (set) plain = union(plain, difference(set, excluded));
      taken = union(taken, firstOf(alternative, ANYTHING));
    }
    return plain;
  }

  private predicate({ kind, first, passes }: Vertex, onFail: Label): void {
    const { out } = this;
    if (first.set) return out.test(passes, onFail);
    const done = out.newLabel();
    const [ifMatched, ifNot] = kind === NodeKind.not ? [onFail, done] : [done, onFail];
    const steps = this.stepsOf(first);
    const led = this.lead(steps, ifNot);
    this.pushChoice(steps, led, ifNot);
    this.sequence(steps, led, steps.length, ANYTHING, false);
    out.branch(Op.rewind, ifMatched);
    out.place(done);
  }

  private behind(body: Vertex): void {
    const { out } = this;
    // A forged snapshot may give any but a terminal a wrong width, so a `rewind` sets the position after it.
    const done = isTerminal(body) ? undefined : out.newLabel();
    if (done !== undefined) out.branch(Op.choice, FAIL, 0);
    out.branch(Op.back, FAIL, body.width);
    this.pattern(body, ANYTHING, false);
    if (done === undefined) return;
    out.branch(Op.rewind, done);
    out.place(done);
  }
}

/** Gives the pattern in `slot` its program. */
export function compile(frame: Frame, slot: number): void {
  const vm = vmOf(frame);
  const node = frame.address(slot);
  const graph = new Graph(frame, true);
  const compiler = new PatternCompiler(graph);
  compiler.program(graph.add(node));
  graph.finish();
  const bytes = Math.max(4 * compiler.out.words.length, SHORT_STRING + 1);
  const program = vm.frame.allocate(() => vm.kernel.newLongString(bytes));
  compiler.out.link(vm.memory, program + LuaString.SIZE);
  storeReference(vm, node, Pattern.program, program);
}
