import { describe, expect, it } from "vitest";
import {
  Epilogues,
  Label,
  I32,
  I64,
  answer,
  block,
  declareLasting,
  define,
  fillGap,
  forRange,
  i32,
  i32At,
  i64,
  imported,
  increase,
  leaveGap,
  record,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { IMPORTS, buildModule } from "../../src/wasm/module.ts";

function instantiate({ definition }, imports = {}) {
  const memory = new WebAssembly.Memory({ initial: 1 });
  const module = new WebAssembly.Module(buildModule({ exports: [definition] }));
  const { exports } = new WebAssembly.Instance(module, { [IMPORTS]: { memory, ...imports } });
  return { run: exports[definition.name], words: new Int32Array(memory.buffer) };
}

const SAMPLES = [0, 1, -1, 2, 31, 64, 127, 128, -129, 2 ** 31 - 1, -(2 ** 31)];

describe("the Wasm builder", () => {
  it.each(["add", "sub", "mul", "and", "or", "xor", "shl", "shr", "lt", "ge", "below"])(
    "folds %s of constants to what the instruction gives",
    (operation) => {
      const { run } = instantiate(define("f", [I32, I32], I32, (a, b) => answer(a[operation](b))));
      for (const a of SAMPLES) {
        for (const b of SAMPLES) expect(i32(a)[operation](b).known).toBe(run(a, b));
      }
    },
  );

  it.each([0n, 63n, 64n, -64n, -65n, 2n ** 31n, -(2n ** 31n) - 1n, 2n ** 63n - 1n, -(2n ** 63n)])(
    "writes the constant %s",
    (value) => {
      expect(instantiate(define("f", [], I64, () => answer(i64(value)))).run()).toBe(value);
    },
  );

  it("branches on compound tests as their value says", () => {
    const tests = [
      (a, b, c) => a.and(b).or(c),
      (a, b, c) => a.or(b).and(c.not()),
      (a, b, c) => a.and(b.or(c)).not(),
    ];
    for (const test of tests) {
      const compound = (bits) => test(...[1, 2, 4].map((bit) => bits.and(bit).ne(0)));
      const byWhen = define("f", [I32], I32, (bits) => {
        when(compound(bits), () => answer(i32(1)));
        answer(i32(0));
      });
      const byJump = define("f", [I32], I32, (bits) => {
        block((skip) => (skip.jumpUnless(compound(bits)), answer(i32(1))));
        answer(i32(0));
      });
      for (const { run } of [instantiate(byWhen), instantiate(byJump)]) {
        for (let bits = 0; bits < 8; bits++) expect(run(bits)).toBe(compound(i32(bits)).known);
      }
    }
  });

  it("does not skip a call in a compound test", () => {
    let calls = 0;
    const count = imported("count", [], I32);
    const test = define("f", [I32], undefined, (a) => when(a.eq(1).or(count().eq(1)), () => {}));
    instantiate(test, { count: () => ++calls }).run(1);
    expect(calls).toBe(1);
  });

  it("gives the kernel and the runtime the same fields", () => {
    const Pair = record({ flag: "u8", first: "i32", second: "i32" });
    const swap = define("swap", [I32], undefined, (address) => {
      const pair = Pair.at(address);
      const first = variable(pair.first);
      pair.first.set(pair.second);
      pair.second.set(first);
    });
    const { run, words } = instantiate(swap);
    words.set([7, 9], (16 + Pair.first) >> 2);
    run(16);
    expect([Pair.SIZE, words[(16 + Pair.first) >> 2], words[(16 + Pair.second) >> 2]]).toEqual([
      12, 9, 7,
    ]);
  });

  it("reads below an address, and counts through a range that may be empty", () => {
    const sum = define("sum", [I32, I32], I32, (start, end) => {
      const total = variable(i32(0));
      forRange(start, end, 4, (at) => increase(total, i32At(at.sub(4))));
      answer(total);
    });
    const { run, words } = instantiate(sum);
    words.set([1, 20, 300]);
    expect([run(4, 16), run(8, 12), run(8, 8), run(12, 4)]).toEqual([321, 20, 0, 0]);
  });

  it("fills a gap afterwards, and runs epilogues in their chain", () => {
    const double = define("double", [I32], I32, (x) => answer(x.add(x)));
    const chained = define("chained", [I32], I32, (which) => {
      const epilogues = new Epilogues();
      const total = declareLasting(I32);
      const [first, last] = [epilogues.add(), epilogues.add()];
      const gap = leaveGap();
      new Label(() => first).jumpIf(which);
      epilogues.jumpTo(last);
      fillGap(gap, () => total.set(double(3)));
      epilogues.next();
      increase(total, 100);
      epilogues.next();
      answer(total);
    });
    const { run } = instantiate(chained);
    expect([run(0), run(1)]).toEqual([6, 106]);
  });
});
