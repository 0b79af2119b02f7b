/** A growing byte buffer that knows the number formats of a Wasm binary. */

const scratch = new DataView(new ArrayBuffer(8));

export class Writer {
  private buffer: Uint8Array<ArrayBuffer> = new Uint8Array(64);
  length = 0;

  byte(value: number): void {
    if (this.length === this.buffer.length) this.grow(1);
    this.buffer[this.length++] = value;
  }

  /** An opcode and its unsigned immediate, which nearly always fits one byte. */
  instruction(op: number, immediate: number): void {
    const { buffer, length } = this;
    if (immediate >= 0x80 || length + 2 > buffer.length) {
      this.byte(op);
      return this.unsigned(immediate);
    }
    buffer[length] = op;
    buffer[length + 1] = immediate;
    this.length = length + 2;
  }

  bytes(values: ArrayLike<number>): void {
    if (this.length + values.length > this.buffer.length) this.grow(values.length);
    this.buffer.set(values, this.length);
    this.length += values.length;
  }

  unsigned(value: number): void {
    for (; value >= 0x80; value >>>= 7) this.byte((value & 0x7f) | 0x80);
    this.byte(value);
  }

  signed(value: number): void {
    for (; value >= 0x40 || value < -0x40; value >>= 7) this.byte((value & 0x7f) | 0x80);
    this.byte(value & 0x7f);
  }

  signed64(value: bigint): void {
    const approximate = Number(value);
    if ((approximate | 0) === approximate) return this.signed(approximate);
    for (; value > 0x7fffffffn || value < -0x80000000n; value >>= 7n) {
      this.byte(Number(value & 0x7fn) | 0x80);
    }
    this.signed(Number(value));
  }

  float64(value: number): void {
    scratch.setFloat64(0, value, true);
    for (let at = 0; at < 8; at++) this.byte(scratch.getUint8(at));
  }

  /** An ASCII name. */
  name(text: string): void {
    this.unsigned(text.length);
    for (let at = 0; at < text.length; at++) this.byte(text.charCodeAt(at));
  }

  list<Item>(items: readonly Item[], write: (item: Item, index: number) => void): void {
    this.unsigned(items.length);
    items.forEach(write);
  }

  /** What `write` produces, preceded by its length. */
  sized(write: (inner: Writer) => void): void {
    const inner = new Writer();
    write(inner);
    this.unsigned(inner.length);
    this.bytes(inner.finish());
  }

  /** Leaves room for an index that `patchIndex` fills in, and returns its position. */
  reserveIndex(): number {
    this.byte(0);
    this.byte(0);
    return this.length - 2;
  }

  patchIndex(position: number, index: number): void {
    if (index >= 1 << 14) throw new RangeError("a Wasm index does not fit the room left for it");
    this.buffer[position] = (index & 0x7f) | 0x80;
    this.buffer[position + 1] = index >> 7;
  }

  finish(): Uint8Array<ArrayBuffer> {
    return this.buffer.subarray(0, this.length);
  }

  private grow(extra: number): void {
    const larger = new Uint8Array(2 * (this.length + extra));
    larger.set(this.buffer);
    this.buffer = larger;
  }
}
