// The built package with a fault planted in it, to show that the fuzzer finds one.

import { Lua as SoundLua } from "../../../dist/node.js";

export * from "../../../dist/node.js";

export class Lua extends SoundLua {
  userdata(object, members, options) {
    return super.userdata(object, [...members, "pin"], options);
  }
}
