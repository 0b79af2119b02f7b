/** Runs a compiled pattern, backtracking on a stack of its own. All positions are addresses. */

import { state } from "../../../src/heap/statics.ts";
import { Work } from "../../../src/kernel/fuel-prices.ts";
import {
  answer,
  block,
  declare,
  define,
  hold,
  i32,
  I32,
  i32At,
  increase,
  type Int32,
  Label,
  loop,
  type Place,
  record,
  scope,
  select,
  u8At,
  variable,
  VECTOR,
  when,
} from "../../../src/wasm/index.ts";
import { failIf, meter, WORK_BATCH } from "../operation.wasm.ts";
import { Problem } from "../problems.ts";
import { ALL_LANES, areSameBytes, lesser, NOT_FOUND } from "../scan.wasm.ts";
import { CHOICES, MAX_CHOICES, text } from "../statics.ts";
import { contains, rowsAt, strangersAt } from "./byte-sets.wasm.ts";
import { boundsOf } from "./compile.wasm.ts";
import {
  FIRST_ITEM,
  guideOf,
  Item,
  ITEM_SIZE,
  ItemKind,
  leadingSetOf,
  setOf,
} from "./program.wasm.ts";

/** A backtrack point: a repetition, with how short it may get and where it ends now. */
const Choice = record({ item: "i32", shortest: "i32", end: "i32" });

/** The position after the `closer` that balances the byte at `at`. */
const skipBalanced = define("skipBalanced", [I32, I32, I32], I32, (closer, at, end) => {
  const opener = hold(u8At(at));
  const depth = variable(i32(1));
  loop(() => {
    increase(at);
    when(at.eq(end), () => answer(i32(NOT_FOUND)));
    meter(Work.patternByte);
    const byte = hold(u8At(at));
    increase(depth, select(byte.eq(closer), i32(-1), byte.eq(opener)));
    when(depth.not(), () => answer(at.add(1)));
  });
});

/** Where the code for an item can go. Running off its end goes on to the next item. */
interface Exits {
  readonly mismatch: Label;
  readonly accepted: Label;
}

class Matcher {
  readonly at = declare(I32);
  readonly item = declare(I32);
  /** The end of the stack of choices. */
  readonly choices = declare(I32);
  /** Not yet metered. */
  private readonly work = variable(i32(0));

  constructor(
    private readonly begin: I32,
    private readonly end: I32,
  ) {}

  count(bytes: number): void {
    increase(this.work, bytes);
    when(this.work.gt(WORK_BATCH), () => {
      meter(this.work);
      this.work.set(0);
      failIf(state.isOverdue, Problem.overdue);
    });
  }

  stop(outcome: Int32): void {
    meter(this.work);
    answer(i32(outcome));
  }

  /** Moves `position` past the run of bytes that are in `set`. */
  skipRun(set: I32, position: Place<I32>): void {
    loop((done) => {
      const strangers = strangersAt(rowsAt(set), position);
      increase(position, strangers.or(1 << VECTOR).trailingZeros());
      done.jumpIf(strangers.or(position.ge(this.end)));
      this.count(2 * VECTOR);
    });
    position.set(lesser(position, this.end));
  }

  itemWriters({ mismatch, accepted }: Exits): Record<keyof typeof ItemKind, () => void> {
    const { at, item, begin, end } = this;
    const { operand, detail } = Item.at(item);
    const set = setOf(item);
    const isInSet = (): I32 => contains(set, u8At(at)).and(at.lt(end));
    const takeRun = (): I32 => {
      const shortest = hold(at.add(operand));
      this.skipRun(set, at);
      mismatch.jumpIf(at.lt(shortest));
      return shortest;
    };
    return {
      byte: () => (mismatch.jumpIf(u8At(at).ne(operand).or(at.eq(end))), increase(at)),
      one: () => (mismatch.jumpUnless(isInSet()), increase(at)),
      greedy: () => {
        const shortest = takeRun();
        when(at.gt(shortest), () => this.pushChoice(shortest));
      },
      possessive: takeRun,
      lazy: () => {
        this.skipRun(guideOf(item), at);
        when(isInSet(), () => this.pushChoice(at));
      },
      optional: () => when(isInSet(), () => (increase(at), this.pushChoice(at.sub(1)))),
      mark: () => i32At(operand).set(at),
      repeat: () => {
        const bounds = boundsOf(operand);
        const length = hold(bounds.end.sub(bounds.start));
        mismatch.jumpIf(length.gt(end.sub(at)));
        mismatch.jumpUnless(areSameBytes(bounds.start, at, length));
        increase(at, length);
      },
      balance: () => {
        mismatch.jumpUnless(isInSet());
        at.set(skipBalanced(operand, at, end));
        failIf(state.isOverdue, Problem.overdue);
        mismatch.jumpIf(at.eq(NOT_FOUND));
      },
      frontier: () => {
        const wasIn = contains(set, select(at.gt(begin), u8At(at.sub(1)), i32(0)));
        mismatch.jumpIf(wasIn.ge(contains(set, select(at.lt(end), u8At(at), i32(0)))));
      },
      subjectEnd: () => mismatch.jumpIf(at.ne(end)),
      malformed: () => (text.detail.set(detail), this.stop(operand)),
      accept: () => accepted.jump(),
    };
  }

  /** Runs items until one of them takes an exit. */
  runItems(exits: Exits): void {
    const writers = this.itemWriters(exits);
    const names = Object.keys(ItemKind) as (keyof typeof ItemKind)[];
    loop((_, next) => {
      const labels = names.map(() => new Label()).reverse();
      this.count(Work.patternItem);
      Label.jumpTable(Item.at(this.item).kind, labels);
      names.forEach((name, kind) => {
        labels[kind].close();
        scope(writers[name]);
        increase(this.item, ITEM_SIZE);
        next.jump();
      });
    });
  }

  /** Backtracks into the latest choice, and pops it if that was its last alternative. */
  backtrack(): void {
    const { at, item, choices } = this;
    increase(choices, -Choice.SIZE);
    const choice = Choice.at(choices);
    item.set(choice.item);
    when(
      Item.at(item).kind.eq(ItemKind.lazy),
      () => at.set(choice.end.add(1)),
      () => {
        // Gives back bytes up to the last one in the guide. A wrong guess only fails again, so one vector is searched.
        const window = hold(choice.end.sub(VECTOR));
        const followers = strangersAt(rowsAt(guideOf(item)), window).xor(ALL_LANES);
        at.set(window.add(31).sub(followers.or(1).leadingZeros()));
        when(
          at.gt(choice.shortest),
          () => (choice.end.set(at), increase(choices, Choice.SIZE)),
          () => at.set(choice.shortest),
        );
        increase(item, ITEM_SIZE);
      },
    );
  }

  private pushChoice(shortest: I32): void {
    const { choices } = this;
    when(choices.eq(CHOICES + MAX_CHOICES * Choice.SIZE), () => this.stop(Problem.tooComplex));
    Choice.at(choices).item.set(this.item);
    Choice.at(choices).shortest.set(shortest);
    Choice.at(choices).end.set(this.at);
    increase(choices, Choice.SIZE);
  }
}

/**
 * Looks in the subject from `begin` to `end` for the first match that starts at `start` or, unless
 * `isAnchored`, later. A match that ends at `previousEnd` does not count. Answers the match's end,
 * with its bounds set, or NOT_FOUND, or a Problem.
 */
export const searchPattern = define(
  "searchPattern",
  [I32, I32, I32, I32, I32, I32],
  I32,
  (program, begin, end, start, isAnchored, previousEnd) => {
    const matcher = new Matcher(begin, end);
    const { at, item, choices } = matcher;
    loop(() => {
      when(isAnchored.not(), () => matcher.skipRun(leadingSetOf(program), start));
      at.set(start);
      item.set(program.add(FIRST_ITEM));
      choices.set(CHOICES);
      block((failed) => {
        loop((accepted) => {
          block((mismatch) => matcher.runItems({ mismatch, accepted }));
          failed.jumpIf(choices.eq(CHOICES));
          matcher.backtrack();
        });
        failed.jumpIf(at.eq(previousEnd));
        boundsOf(0).start.set(start);
        boundsOf(0).end.set(at);
        matcher.stop(at);
      });
      when(isAnchored.or(start.eq(end)), () => matcher.stop(NOT_FOUND));
      increase(start);
    });
  },
);
