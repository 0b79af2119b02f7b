import * as neap from "neap";
import platform from "./exercise.cjs";

test("the library works as an ES module", async () => {
  expect(await platform.exercise(neap)).toStrictEqual(platform.EXPECTED);
}, 60_000);
