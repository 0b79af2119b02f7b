import { expect, test } from "vitest";
import { ByteBuffer } from "../../stdlib/buffer.ts";
import { MeteredFrame } from "./metered-frame.ts";

function build(write: (buffer: ByteBuffer) => void, meter = new MeteredFrame()): string {
  const buffer = new ByteBuffer(meter.frame);
  write(buffer);
  return meter.pushed[buffer.push() - 1];
}

test("keeps its content as it grows", () => {
  const content = "0123456789".repeat(20_000);
  const text = build((buffer) => {
    buffer.appendText("<");
    buffer.appendSlice(0, content.length);
    buffer.appendByte(0x3e);
  }, new MeteredFrame(content));
  expect(text).toBe(`<${content}>`);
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
