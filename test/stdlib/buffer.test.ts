import { expect, test } from "vitest";
import { ByteBuffer } from "../../stdlib/buffer.ts";
import { MeteredFrame } from "./metered-frame.ts";

function build(write: (buffer: ByteBuffer) => void, meter = new MeteredFrame()): string {
  const buffer = new ByteBuffer(meter.frame);
  write(buffer);
  return meter.pushed[buffer.push() - 1];
}

test.each([
  [0, 1, "0"],
  [0, 0, ""],
  [42, 5, "00042"],
  [999_999_999, 1, "999999999"],
  [1e9, 1, "1000000000"],
  [1e9 + 7, 12, "001000000007"],
  [Number.MAX_SAFE_INTEGER, 1, "9007199254740991"],
])("writes %d with at least %d digits", (value, minimum, text) => {
  expect(build((buffer) => buffer.appendDigits(value, minimum))).toBe(text);
});

test("keeps its content as it grows", () => {
  const content = "0123456789".repeat(20_000);
  const text = build((buffer) => {
    buffer.appendText("<");
    buffer.appendSlice(0, content.length);
    buffer.appendRepeated(0x2d, 100_000);
    buffer.insert(buffer.length - 1, 0x3e, 2);
  }, new MeteredFrame(content));
  expect(text).toBe(`<${content}${"-".repeat(99_999)}>>-`);
});

test("is not disturbed by buffers that are used or abandoned meanwhile", () => {
  const text = build((outer) => {
    outer.appendText("outer ");
    new ByteBuffer(new MeteredFrame().frame).appendText("abandoned");
    outer.appendText(build((inner) => inner.appendText("inner")));
  });
  expect(text).toBe("outer inner");
});

test("asks before it grows", () => {
  const meter = new MeteredFrame();
  meter.memory = 100_000;
  expect(() => build((buffer) => buffer.extend(2 ** 40), meter)).toThrow("not enough memory");
});
