/** A run of bytes, held as a JS string with one UTF-16 unit (0 to 255) per byte. */
export type ByteString = string;

/** The most arguments to pass in one call, and the most for which a loop is quicker. */
const [CHUNK, SHORT] = [8192, 12];
/** From this length on Node's own conversions are quicker, by up to a hundred times. */
const LONG = 512;
const NON_ASCII = /[\u0080-\uffff]/;
const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

const asBuffer = (
  { buffer, byteOffset }: Uint8Array,
  start: number,
  length: number,
): Buffer | undefined => globalThis.Buffer?.from(buffer, byteOffset + start, length);

export function fromBytes(bytes: Uint8Array, start = 0, end = bytes.length): ByteString {
  let text = "";
  if (end - start <= SHORT) {
    // Each concatenation makes a string, so this takes four bytes at a time.
    let at = start;
    for (; at + 4 <= end; at += 4)
      text += String.fromCharCode(bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]);
    for (; at < end; at++) text += String.fromCharCode(bytes[at]);
    return text;
  }
  const long = end - start >= LONG && asBuffer(bytes, start, end - start);
  if (long) return long.toString("latin1");
  for (let at = start; at < end; at += CHUNK) {
    const chunk = bytes.subarray(at, Math.min(end, at + CHUNK));
    text += String.fromCharCode.apply(null, chunk as unknown as number[]);
  }
  return text;
}

export function copyText(text: ByteString, target: Uint8Array, start: number): void {
  if (text.length >= LONG && asBuffer(target, start, text.length)?.write(text, "latin1")) return;
  for (let at = 0; at < text.length; at++) target[start + at] = text.charCodeAt(at);
}

export function toBytes(text: ByteString): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(text.length);
  copyText(text, bytes, 0);
  return bytes;
}

/** The UTF-8 bytes of JS text. */
export function encodeUtf8(text: string): ByteString {
  return NON_ASCII.test(text) ? fromBytes(encoder.encode(text)) : text;
}

/** JS text from UTF-8 bytes; a malformed sequence becomes U+FFFD. */
export function decodeUtf8(bytes: ByteString): string {
  return NON_ASCII.test(bytes) ? decoder.decode(toBytes(bytes)) : bytes;
}
