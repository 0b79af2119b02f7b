import * as neap from "neap";
import platform from "./exercise.cjs";

const outcomes = [platform.exercise, platform.exerciseCompiler].map((each) =>
  each(neap).catch(String),
);
Promise.all(outcomes).then((all) =>
  fetch("/report", { method: "POST", body: JSON.stringify(all) }),
);
