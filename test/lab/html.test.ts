import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { CHROMIUM, CHROMIUM_FLAGS } from "../support/chromium.ts";
import { Workspace } from "../support/cli.ts";
import { canRun, needs } from "../support/requirements.ts";

const NAME = `<img src=x>"&.lua`;
const OUTPUT = "</pre><script>document.title = 'run'</script>";
const SOURCE = `local x = 0.5 for _ = 1, 1200000 do x = x + 1 end print([[${OUTPUT}]], x / 7)`;

/** Runs at the end of a copy of the page, and leaves what it sees in an attribute. */
const INSPECTOR = `<script>
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const isInside = (inner, outer) =>
    inner.left >= outer.left && inner.right <= outer.right && inner.bottom <= outer.bottom;
  const charts = all("svg").map((svg) => ({
    title: svg.ariaLabel,
    dots: all("circle", svg).length,
    labels: all("text", svg).map((text) => text.textContent),
    fits: all("text", svg).every((text) =>
      isInside(text.getBoundingClientRect(), svg.getBoundingClientRect())),
  }));
  document.body.dataset.seen = encodeURIComponent(JSON.stringify({
    title: document.title,
    output: all("pre")[0].textContent,
    strays: all("img, script, link").length - 1,
    colours: [getComputedStyle(document.body).backgroundColor, getComputedStyle(all("text")[0]).fill],
    charts,
  }));
</script>`;

interface Seen {
  title: string;
  output: string;
  strays: number;
  colours: string[];
  charts: { title: string; dots: number; labels: string[]; fits: boolean }[];
}

const workspace = new Workspace();
let page = "";

beforeAll(() => {
  const flags = "--runs 1 --modes boxed,single --live-heap 0,1M --html page.html".split(" ");
  workspace.neap(["compare", ...flags, workspace.write(NAME, SOURCE)]);
  page = readFileSync(workspace.path("page.html"), "utf8");
});

test("the page refers to nothing outside itself, and has no markup from the script", () => {
  expect(page).toContain("<svg");
  expect(page).not.toMatch(/<script|<img|<link|url\(|@import|https?:|NaN|undefined/);
});

test.for([
  { scheme: "dark", setting: 0, colours: ["rgb(13, 17, 23)", "rgb(230, 237, 243)"] },
  { scheme: "light", setting: 1, colours: ["rgb(255, 255, 255)", "rgb(28, 33, 40)"] },
])("Chromium shows labelled charts in $scheme", ({ setting, colours }, context) => {
  needs(context, "chromium", canRun(CHROMIUM, "--version"));
  const { stdout } = workspace.run(CHROMIUM, [
    ...CHROMIUM_FLAGS,
    `--user-data-dir=${workspace.path("browser")}`,
    `--blink-settings=preferredColorScheme=${setting}`,
    "--dump-dom",
    pathToFileURL(workspace.path(workspace.write("inspected.html", page + INSPECTOR))).href,
  ]);
  const seen = JSON.parse(decodeURIComponent(/data-seen="(.*?)"/.exec(stdout)?.[1] ?? "")) as Seen;
  expect(seen).toMatchObject({ title: `Float modes compared: ${NAME}`, strays: 0, colours });
  expect(seen.output).toContain(OUTPUT);
  expect(seen.charts.filter(({ fits }) => !fits)).toEqual([]);

  const [floats, time, pauses, boxedHeap] = seen.charts;
  const liveHeap = seen.charts[seen.charts.length - 1];
  const labels = (...some: string[]): unknown => expect.arrayContaining(some);
  expect(floats.labels).toEqual(labels("Heap floats per mode", "boxed", "1,200,001"));
  expect(time.labels).toEqual(labels("Time per mode", "single (lossy)", "1.00 baseline"));
  expect(pauses.labels).toEqual(labels("Pauses per mode", "boxed"));
  expect(boxedHeap).toMatchObject({ title: "boxed: 2 collections", dots: 2 });
  expect(boxedHeap.labels).toEqual(labels("time (ms)", "heap size"));
  expect(seen.charts.filter(({ title }) => title.startsWith("single"))).toEqual([]);
  expect(page).toContain("No collection in: single (lossy).");
  expect(liveHeap).toMatchObject({ dots: 4, labels: labels("Time against live heap", "1 MiB") });
});
