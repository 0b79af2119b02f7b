import { describe, expect, test } from "vitest";
import { fromBytes, toBytes } from "../../lang/bytes.ts";
import type { Descriptor } from "../../stdlib/host.ts";
import { systemFault } from "../../stdlib/io/errno.ts";
import { type Meter, ReadBuffer, TOO_LARGE_TO_REPEAT } from "../../stdlib/io/read-buffer.ts";
import { readNumber } from "../../stdlib/io/read.ts";
import { type Buffering, WriteBuffer } from "../../stdlib/io/write-buffer.ts";

const FREE: Meter = { charge: () => {}, checkMemory: () => {} };

function descriptor(methods: Partial<Descriptor>): Descriptor {
  return { read: () => 0, write: () => {}, seek: () => 0, close: () => undefined, ...methods };
}

/** Gives one piece for each read, as a terminal does. An empty one is Ctrl-D. */
function typed(...pieces: string[]): ReadBuffer {
  const read: Descriptor["read"] = (bytes, start) => {
    const piece = toBytes(pieces.shift() ?? "");
    bytes.set(piece, start);
    return piece.length;
  };
  return new ReadBuffer(descriptor({ read }));
}

function take(input: ReadBuffer, length: number): string {
  return fromBytes(input.bytes, input.cursor, (input.cursor += length));
}

function recorded(buffering: Buffering): { output: WriteBuffer; writes: string[] } {
  const writes: string[] = [];
  const write: Descriptor["write"] = (...range) => void writes.push(fromBytes(...range));
  return { output: new WriteBuffer(descriptor({ write }), buffering), writes };
}

describe("ReadBuffer", () => {
  test("gives the same bytes until a commit, and the same end of file", () => {
    const input = typed("ab", "c", "", "later");
    for (let attempt = 0; attempt < 2; attempt++) {
      input.begin();
      expect(take(input, input.gather(FREE, Infinity))).toBe("abc");
    }
    input.commit();
    expect(take(input, input.gatherLine(FREE))).toBe("later");
  });

  test("grows large only within the memory limit, and then lets go", () => {
    const endless = new ReadBuffer(descriptor({ read: (_, start, end) => end - start }));
    let thrown: unknown;
    try {
      endless.gatherLine(FREE);
    } catch (error) {
      thrown = error;
    }
    expect(thrown).toBe(TOO_LARGE_TO_REPEAT);
    const checkMemory = (bytes: number): void => {
      if (bytes > 2 ** 21) throw new Error("not enough memory");
    };
    const read = (): number => endless.gatherLine({ ...FREE, checkMemory });
    expect(() => endless.readLarge(read)).toThrow("not enough memory");
    expect(endless.bytes.length).toBe(0);
  });

  test.each([
    [" \n\t-12.5e+3x", -12.5e3, "x"],
    ["0x1.8p1f", 3, "f"],
    ["1e+;", undefined, ";"],
    [".e1", undefined, "e1"],
    ["--1", undefined, "-1"],
    ["1".repeat(200), Number("1".repeat(200)), ""],
    ["1".repeat(202), undefined, "11"],
  ])("reads numeral %#, a byte at a time", (text, value, rest) => {
    const input = typed(...text);
    expect(readNumber(input, FREE)).toBe(value);
    expect(take(input, input.gather(FREE, Infinity))).toBe(rest);
  });
});

describe("WriteBuffer", () => {
  test.each([
    ["no", ["a", "b\n", "c"]],
    ["line", ["ab\n"]],
    ["full", []],
  ] as const)("with %s buffering", (buffering, expected) => {
    const { output, writes } = recorded(buffering);
    output.write("a");
    output.writeBytes(toBytes("-b\n-"), 1, 3);
    output.write("c");
    expect(writes).toEqual(expected);
  });

  test("keeps the order of small and large writes", () => {
    const { output, writes } = recorded("full");
    const pieces = ["a", "b".repeat(100_000), "c".repeat(5000), "\xff".repeat(70_000), "e"];
    for (const piece of pieces) output.write(piece);
    for (const piece of pieces) output.writeBytes(toBytes(piece), 0, piece.length);
    output.release();
    expect(writes.join("")).toBe(pieces.join("").repeat(2));
  });

  test("records a failure instead of throwing it", () => {
    const write = (): never => {
      throw systemFault("ENOSPC");
    };
    const output = new WriteBuffer(descriptor({ write }), "no");
    output.write("a");
    expect(output.fault).toEqual({ errno: 28, message: "No space left on device" });
  });
});
