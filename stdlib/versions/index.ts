/** The versions of Lua. Each but the default is loaded when a VM first asks for it. */

import type { VersionName } from "../../lang/syntax.ts";
import defer * as lua51 from "./lua51/index.ts";
import defer * as lua55 from "./lua55/index.ts";
import { LUA_54, type StandardVersion } from "./version.ts";

const VERSIONS: Readonly<Record<VersionName, () => StandardVersion>> = {
  "5.1": () => lua51.LUA_51,
  "5.4": () => LUA_54,
  "5.5": () => lua55.LUA_55,
};

export const VERSION_NAMES = Object.keys(VERSIONS) as VersionName[];

export const versionNamed = (name: VersionName = LUA_54.name): StandardVersion => VERSIONS[name]();
