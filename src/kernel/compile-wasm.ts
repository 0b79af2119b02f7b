/** Compiles a kernel, which is where a page's policy against Wasm first shows. */

/** Browsers word their refusals differently, but each names the policy. */
const POLICY_REFUSAL = /Content.Security.Policy|\bCSP\b|unsafe-eval/i;

export function compileWasm(bytes: Uint8Array<ArrayBuffer>): WebAssembly.Module {
  try {
    return new WebAssembly.Module(bytes);
  } catch (cause) {
    if (!POLICY_REFUSAL.test(String(cause))) throw cause;
    throw new Error(
      "neap needs WebAssembly, which the Content-Security-Policy forbids: " +
        "add 'wasm-unsafe-eval' to its script-src",
      { cause },
    );
  }
}
