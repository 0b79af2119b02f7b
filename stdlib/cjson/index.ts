/** The modules `cjson` and `cjson.safe`: their instances, and the functions that change settings. */

import { Steps } from "../../src/kernel/fuel-prices.ts";
import { ArgumentFault } from "../../src/runtime/errors/faults.ts";
import { checkIndex, checkOption } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Native } from "../../src/runtime/frames/native.ts";
import { safely } from "../codec/driving.ts";
import { markTable, pushNull } from "../json/markers.ts";
import { type CModule, type Functions, prefixed } from "../library.ts";
import { Upvalue } from "../package/fields.ts";
import { decode } from "./decode.ts";
import { encode } from "./encode.ts";
import {
  MAX_PRECISION,
  readSetting,
  Setting,
  type SettingName,
  Switch,
  USUAL_PRECISION,
} from "./settings.ts";

const MAX_INT = 2 ** 31 - 1;
/** Where a registry has the values that all the instances of one environment share. */
const SHARED_KEY = "_CJSON";
/** Those values, by their places in the settings. */
const SHARED = {
  null: Setting.null,
  array_mt: Setting.arrayMetatable,
  empty_array_mt: Setting.emptyArrayMetatable,
  empty_array: Setting.emptyArray,
};

/** An argument of a function that changes settings. */
interface Parameter {
  readonly setting: SettingName;
  readonly initial: number;
  check(frame: Frame, slot: number): number;
  push(frame: Frame, value: number): void;
}

function toggle(setting: SettingName, initial: boolean, mayBeNull = false): Parameter {
  const options = mayBeNull ? (["off", "on", "null"] as const) : (["off", "on"] as const);
  return {
    setting,
    initial: Number(initial),
    check: (frame, slot) =>
      frame.typeOf(slot) === "boolean"
        ? Number(frame.isTruthy(slot))
        : Switch[checkOption(frame, slot, options)],
    push: (frame, value) =>
      value === Switch.null ? frame.pushString("null") : frame.pushBoolean(value !== Switch.off),
  };
}

/** As in lua-cjson, an error names the range up to `most`, and blames the first argument. */
function count(
  setting: SettingName,
  initial: number,
  least: number,
  most = MAX_INT,
  allowed = most,
): Parameter {
  return {
    setting,
    initial,
    check(frame, slot) {
      const value = checkIndex(frame, slot);
      if (value >= least && value <= allowed) return value;
      throw new ArgumentFault(1, `expected integer between ${least} and ${most}`);
    },
    push: (frame, value) => frame.pushInteger(value),
  };
}

const PARAMETERS: Readonly<Record<string, readonly Parameter[]>> = {
  encode_sparse_array: [
    toggle("convertsSparse", false),
    count("sparseRatio", 2, 0),
    count("safeLength", 10, 0),
  ],
  encode_max_depth: [count("encodeDepth", 1000, 1)],
  decode_max_depth: [count("decodeDepth", 1000, 1)],
  encode_number_precision: [count("precision", USUAL_PRECISION, 1, USUAL_PRECISION, MAX_PRECISION)],
  encode_keep_buffer: [toggle("keepsBuffer", true)],
  encode_invalid_numbers: [toggle("encodesInvalid", false, true)],
  decode_invalid_numbers: [toggle("decodesInvalid", true)],
  encode_empty_table_as_object: [toggle("emptyIsObject", true)],
  encode_escape_forward_slash: [toggle("escapesSlash", true)],
  decode_array_with_array_mt: [toggle("marksArrays", false)],
};

/** Changes each setting whose argument is not nil, and gives them all. */
function configuring(parameters: readonly Parameter[]): Native {
  return (frame) => {
    if (frame.top > parameters.length)
      throw new ArgumentFault(parameters.length + 1, "found too many arguments");
    frame.top = parameters.length;
    const settings = frame.pushUpvalue(1);
    parameters.forEach(({ setting, check }, index) => {
      if (!frame.isNil(index + 1))
        frame.rawSetIndex(settings, Setting[setting], frame.pushInteger(check(frame, index + 1)));
    });
    for (const { setting, push } of parameters) push(frame, readSetting(frame, setting));
    return parameters.length;
  };
}

const CONFIGURING: Functions = Object.fromEntries(
  Object.entries(PARAMETERS).map(([name, parameters]) => [name, configuring(parameters)]),
);

function withOneArgument(convert: Native): Native {
  return (frame) => {
    if (frame.top !== 1) throw new ArgumentFault(1, "expected 1 argument");
    return convert(frame);
  };
}

/** Pushes a module with the initial settings. `shared` is a table with the `SHARED` values in their places. */
function pushInstance(frame: Frame, functions: Functions, shared: number): number {
  const instance = frame.pushTable();
  const settings = frame.pushTable(Object.keys(Setting).length);
  for (const { setting, initial } of Object.values(PARAMETERS).flat()) {
    frame.rawSetIndex(settings, Setting[setting], frame.pushInteger(initial));
    frame.top = settings;
  }
  for (const [name, index] of Object.entries(SHARED)) {
    frame.rawSetIndex(settings, index, frame.rawGetIndex(shared, index));
    frame.rawSetField(instance, name, frame.top);
  }
  for (const [name, native] of Object.entries({ ...functions, ...CONFIGURING })) {
    frame.pushCopy((frame.top = settings));
    frame.rawSetField(instance, name, frame.pushNative(native, 1));
  }
  frame.rawSetField(instance, "_NAME", frame.pushString("cjson"));
  frame.rawSetField(instance, "_VERSION", frame.pushString("2.1.0"));
  frame.charge(Steps.newCjson);
  frame.top = instance;
  return 1;
}

function pushShared(frame: Frame): number {
  const registry = frame.pushUpvalue(Upvalue.registry);
  if (frame.isTable(frame.rawGetField(registry, SHARED_KEY))) return frame.top;
  const shared = frame.pushTable();
  const [emptyArray, arrayMetatable] = [frame.pushTable(), frame.pushTable()];
  markTable(frame, emptyArray, "array");
  frame.setMetatable(emptyArray, arrayMetatable);
  frame.rawSetIndex(shared, Setting.null, pushNull(frame));
  frame.rawSetIndex(shared, Setting.arrayMetatable, arrayMetatable);
  frame.rawSetIndex(shared, Setting.emptyArrayMetatable, frame.pushTable());
  frame.rawSetIndex(shared, Setting.emptyArray, emptyArray);
  frame.rawSetField(registry, SHARED_KEY, shared);
  return shared;
}

function cjsonModule(prefix: string, wrap: (convert: typeof decode) => Native): CModule {
  const functions: Functions = {
    encode: withOneArgument(wrap(encode)),
    decode: withOneArgument(wrap(decode)),
    new: (frame) => pushInstance(frame, functions, frame.pushUpvalue(1)),
  };
  return {
    open: (frame) => pushInstance(frame, functions, pushShared(frame)),
    functions: { ...prefixed(prefix, functions), ...prefixed("cjson.", CONFIGURING) },
    acceptsUpvalues: (frame, _, first) => frame.top === first && frame.isTable(first),
  };
}

export const CJSON = cjsonModule("cjson.", (convert) => convert);
export const CJSON_SAFE = cjsonModule("cjson.safe.", safely);
