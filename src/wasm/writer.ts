/** A growing byte buffer that knows the number formats of a Wasm binary. */

const scratch = new DataView(new ArrayBuffer(8));
const wide = new BigInt64Array(1);
const halves = new Int32Array(wide.buffer);

/** More than any instruction with one immediate takes. */
const MARGIN = 16;

export class Writer {
  /** V8 keeps an array this small in its own heap, which makes it far quicker to create. */
  buffer: Uint8Array<ArrayBuffer> = new Uint8Array(64);
  /** While `length` is below this, `MARGIN` bytes may be written without a check. */
  limit = 64 - MARGIN;
  length = 0;

  byte(value: number): void {
    const at = this.length++;
    (at < this.limit ? this.buffer : this.grow())[at] = value;
  }

  /** An opcode and its unsigned immediate. */
  instruction(op: number, immediate: number): void {
    let at = this.length;
    const buffer = at < this.limit ? this.buffer : this.grow();
    buffer[at++] = op;
    for (; immediate >= 0x80; immediate >>>= 7) buffer[at++] = immediate | 0x80;
    buffer[at++] = immediate;
    this.length = at;
  }

  bytes(values: ArrayLike<number>): void {
    const at = this.length;
    this.length += values.length;
    (this.length < this.limit ? this.buffer : this.grow()).set(values, at);
  }

  unsigned(value: number): void {
    for (; value >= 0x80; value >>>= 7) this.byte((value & 0x7f) | 0x80);
    this.byte(value);
  }

  /** Works on the two halves, since each operation on a bigint allocates. */
  signed64(value: bigint): void {
    wide[0] = value;
    let low = halves[0];
    let high = halves[1];
    let at = this.length;
    const buffer = at < this.limit ? this.buffer : this.grow();
    while (high !== low >> 6 || (high !== 0 && high !== -1)) {
      buffer[at++] = low | 0x80;
      low = (low >>> 7) | (high << 25);
      high >>= 7;
    }
    buffer[at++] = low & 0x7f;
    this.length = at;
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
    this.instruction(0, 0);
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

  /** Returns the new buffer. */
  grow(): Uint8Array<ArrayBuffer> {
    const larger = new Uint8Array(Math.max(4 * this.length, 2048));
    larger.set(this.buffer);
    this.limit = larger.length - MARGIN;
    return (this.buffer = larger);
  }
}
