/** The library's names that only some versions have, by those versions. */
export const NAMES_OF_SOME: Readonly<Record<string, string>> = {
  "5.1":
    "debug.getfenv debug.setfenv gcinfo getfenv loadstring math.mod module newproxy package.loaders package.seeall " +
    "setfenv string.gfind table.foreach table.foreachi table.getn table.maxn table.setn unpack",
  "5.4": "debug.setcstacklimit",
  "5.5": "table.create",
  "5.4 5.1": "math.atan2 math.cosh math.log10 math.pow math.sinh math.tanh",
  "5.4 5.5":
    "coroutine.close coroutine.isyieldable debug.getuservalue debug.setuservalue debug.upvalueid debug.upvaluejoin " +
    "math.maxinteger math.mininteger math.tointeger math.type math.ult package.searchers package.searchpath rawlen " +
    "string.pack string.packsize string.unpack table.move table.pack table.unpack utf8 warn",
};
