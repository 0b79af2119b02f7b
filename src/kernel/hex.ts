/**
 * Reads the kernel that is inside a bundle. It is in hexadecimal because equal runs of bytes are then
 * equal text, which gzips a quarter smaller than base64 does.
 */

type Bytes = Uint8Array<ArrayBuffer>;

const digitOf = (code: number): number => (code & 15) + 9 * (code >> 6);

export function readHex(text: string): Bytes {
  const { fromHex } = Uint8Array as { fromHex?: (text: string) => Bytes };
  if (fromHex) return fromHex(text);
  if (globalThis.Buffer) return globalThis.Buffer.from(text, "hex");
  const bytes = new Uint8Array(text.length / 2);
  for (let at = 0; at < bytes.length; at++)
    bytes[at] = 16 * digitOf(text.charCodeAt(2 * at)) + digitOf(text.charCodeAt(2 * at + 1));
  return bytes;
}
