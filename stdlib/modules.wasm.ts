/** The Wasm that only a built-in module uses. Each entry is a module of its own, which `sideModuleOf` loads. */

import { ARRAY_EXPORTS } from "./array/index.wasm.ts";
import { CJSON_EXPORTS } from "./cjson/index.wasm.ts";
import { packMessage } from "./cmsgpack/pack.wasm.ts";
import { unpackMessage } from "./cmsgpack/unpack.wasm.ts";
import { decodeJson } from "./json/decode.wasm.ts";
import { encodeJson } from "./json/encode.wasm.ts";
import { sideCall } from "./lpeg/machine.wasm.ts";

export const SIDE_MODULES = {
  array: ARRAY_EXPORTS,
  cjson: CJSON_EXPORTS,
  cmsgpack: { packMessage, unpackMessage },
  json: { decodeJson, encodeJson },
  lpeg: { sideCall },
};
