/** Compiles a kernel, which is where an engine's lack of Wasm, or a page's policy against it, first shows. */

import { toBytes } from "../../lang/bytes.ts";

/** Browsers word their refusals differently, but each names the policy. */
const POLICY_REFUSAL = /Content.Security.Policy|\bCSP\b|unsafe-eval/i;

/** The header, one type, and one function of that type. */
const BEFORE_CODE = [0, 97, 115, 109, 1, 0, 0, 0, 1, 4, 1, 96, 0, 0, 3, 2, 1, 0];
/** For each extension that the kernel uses, instructions that need it. */
const EXTENSIONS = {
  "tail calls": [0x12, 0],
  SIMD: [0x41, 0, 0xfd, 0x0f, 0x1a],
};

function accepts(code: number[]): boolean {
  const section = [10, code.length + 4, 1, code.length + 2, 0, ...code, 0x0b];
  return WebAssembly.validate(Uint8Array.from([...BEFORE_CODE, ...section]));
}

/** What neap needs and does not get, if that is why compiling has failed. */
function unmetNeed(failure: unknown): string | undefined {
  if (typeof WebAssembly === "undefined")
    return "WebAssembly, which this JavaScript engine lacks or has turned off";
  if (POLICY_REFUSAL.test(String(failure)))
    return "WebAssembly, which the Content-Security-Policy forbids: add 'wasm-unsafe-eval' to its script-src";
  const lacking = Object.entries(EXTENSIONS).find(([, code]) => !accepts(code));
  return lacking && `WebAssembly with ${lacking[0]}, which this JavaScript engine lacks`;
}

export function compileWasm(bytes: Uint8Array<ArrayBuffer>): WebAssembly.Module {
  try {
    return new WebAssembly.Module(bytes);
  } catch (cause) {
    const need = unmetNeed(cause);
    throw need ? new Error(`neap needs ${need}`, { cause }) : cause;
  }
}

/** For the Wasm in Node's files. Node's `atob` would take longer than all the rest of a start. */
export function compileBase64(text: string): WebAssembly.Module {
  return compileWasm(globalThis.Buffer?.from(text, "base64") ?? toBytes(atob(text)));
}

const [FIRST_DIGIT, DIGITS] = [35, 88];
/** With its lowest bit, this is `local.get` or `local.set`. */
const LOCAL_ACCESS = 0x21;

/**
 * For the Wasm that a page downloads, in a form that compresses to 40% less than base64 does. A number is one digit, after
 * a "{" or a "|" if it is one or two times `DIGITS` more. The first 256 list the bytes, commonest first, and the others are
 * places in that list. Like code differs most in the indices of its locals, so those come last, backwards.
 */
export function compileBytewise(text: string): WebAssembly.Module {
  const numbers = new TextEncoder().encode(text);
  let length = 0;
  for (let at = 0; at < numbers.length; at++) {
    const digit = numbers[at] - FIRST_DIGIT;
    numbers[length++] =
      digit < DIGITS ? digit : (digit - DIGITS + 1) * DIGITS + numbers[++at] - FIRST_DIGIT;
  }
  const bytes = new Uint8Array(length - 256);
  for (let at = 0, first = 256, last = length; first < last;) {
    const byte = (bytes[at++] = numbers[numbers[first++]]);
    if ((byte | 1) === LOCAL_ACCESS) bytes[at++] = numbers[numbers[--last]];
  }
  return compileWasm(bytes);
}
