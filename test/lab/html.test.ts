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
  all("details").forEach((each) => (each.open = true));
  const charts = all("svg").filter((svg) => svg.checkVisibility()).map((svg) => ({
    title: svg.ariaLabel,
    dots: all("circle", svg).length,
    labels: all("text", svg).map((text) => text.textContent),
    fits: all("text", svg).every((text) =>
      isInside(text.getBoundingClientRect(), svg.getBoundingClientRect())),
  }));
  document.body.dataset.seen = encodeURIComponent(JSON.stringify({
    title: document.title,
    text: document.body.innerText,
    overflows: document.documentElement.scrollWidth > innerWidth,
    strays: all("img, script, link").length - 1,
    colours: [getComputedStyle(document.body).backgroundColor, getComputedStyle(all("text")[0]).fill],
    charts,
  }));
</script>`;

interface Seen {
  title: string;
  text: string;
  overflows: boolean;
  strays: number;
  colours: string[];
  charts: { title: string; dots: number; labels: string[]; fits: boolean }[];
}

const workspace = new Workspace();
let [page, profilePage] = ["", ""];

beforeAll(() => {
  const flags = "--runs 1 --modes boxed,single --live-heap 0,1M --html page.html".split(" ");
  workspace.neap(["compare", ...flags, workspace.write(NAME, SOURCE)]);
  page = readFileSync(workspace.path("page.html"), "utf8");
  const tiny = "local t = {} for i = 1, 100 do t[i] = i * 1e-120 end error('</p><img>')";
  workspace.neap(["profile", "--html", "profile.html", workspace.write(NAME, tiny)]);
  profilePage = readFileSync(workspace.path("profile.html"), "utf8");
});

test("a page refers to nothing outside itself, and has no markup from the script", () => {
  for (const each of [page, profilePage]) {
    expect(each).toContain("<svg");
    expect(each).not.toMatch(/<script|<img|<link|url\(|@import|https?:|"NaN|undefined/);
  }
});

function inChromium(html: string, colourScheme: number, width: number): Seen {
  const { stdout } = workspace.run(CHROMIUM, [
    ...CHROMIUM_FLAGS,
    `--user-data-dir=${workspace.path("browser")}`,
    `--blink-settings=preferredColorScheme=${colourScheme}`,
    `--window-size=${width},800`,
    "--dump-dom",
    pathToFileURL(workspace.path(workspace.write("inspected.html", html + INSPECTOR))).href,
  ]);
  return JSON.parse(decodeURIComponent(/data-seen="(.*?)"/.exec(stdout)?.[1] ?? "")) as Seen;
}

test("a comparison opens with its conclusion, the default tier, the machine and the modes", () => {
  const parts = [
    'class="conclusion">In the interpreter, beside 0 B of live data, single (lossy) took',
    "In the default tier, which is what users run",
    `running Lua 5.4, on Node ${process.version}`,
    "<dt>boxed</dt><dd>Every float goes to a cell in the collected heap.</dd>",
    "<svg",
  ];
  const places = parts.map((part) => page.indexOf(part));
  expect(places).not.toContain(-1);
  expect(places).toEqual(places.toSorted((a, b) => a - b));
});

test("Chromium shows a profile's page in a narrow window", (context) => {
  needs(context, "chromium", canRun(CHROMIUM, "--version"));
  const { text, charts, overflows } = inChromium(profilePage, 1, 500);
  expect(text).toMatch(/The mode self1@-396\+nursery suits[^]*stopped early: .*<\/p><img>/);
  expect(overflows).toBe(false);
  expect(charts).toMatchObject([
    { title: "Floats by magnitude", fits: true },
    {
      title: "Floats kept in the word",
      fits: true,
      labels: expect.arrayContaining(["self1@-396"]),
    },
  ]);
});

test.for([
  { scheme: "dark", setting: 0, width: 1000, colours: ["rgb(13, 17, 23)", "rgb(230, 237, 243)"] },
  { scheme: "light", setting: 1, width: 500, colours: ["rgb(255, 255, 255)", "rgb(28, 33, 40)"] },
])(
  "Chromium shows labelled charts in $scheme, $width wide",
  ({ setting, width, colours }, context) => {
    needs(context, "chromium", canRun(CHROMIUM, "--version"));
    const seen = inChromium(page, setting, width);
    expect(seen.overflows).toBe(false);
    expect(seen).toMatchObject({ title: `Float modes compared: ${NAME}`, strays: 0, colours });
    expect(seen.text).toContain(OUTPUT);
    expect(seen.charts.filter(({ fits }) => !fits)).toEqual([]);

    const [time, floats, pauses, boxedHeap] = seen.charts;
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
  },
);
