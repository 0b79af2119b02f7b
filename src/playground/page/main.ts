/** The entry of the page, which connects its controls. */

import type { LuaVersion } from "../../embed/types.ts";
import type { Program } from "../protocol.ts";
import { compare, listModes, stopComparison } from "./comparing.ts";
import { byId, settled } from "./dom.ts";
import { Editor } from "./editor.ts";
import { EXAMPLES } from "./examples.ts";
import { inspect } from "./number.ts";
import { listBytecode, run, stopRun } from "./running.ts";
import { Tabs } from "./tabs.ts";

const [examples, versions] = ["example", "version"].map(byId<HTMLSelectElement>);
const [status, stopButton] = [byId("status"), byId<HTMLButtonElement>("stop")];
const editor = new Editor(byId("editor"), settled(changed));
const tabs = new Tabs(refreshPanel);
let latestJob: object | undefined;

const program = (): Program => ({ source: editor.source, version: versions.value as LuaVersion });

function refreshPanel(): void {
  if (tabs.current === "bytecode-panel") void listBytecode(program(), editor);
  if (tabs.current === "number-panel") void inspect(program().version);
}

/** The address holds the script after its `#`, which a browser sends to no server. A reload then loses nothing. */
function changed(): void {
  const { source, version } = program();
  history.replaceState(null, "", `#${new URLSearchParams({ lua: version, script: source })}`);
  const [name = ""] = Object.entries(EXAMPLES).find(([, each]) => each.source === source) ?? [];
  examples.value = name;
  refreshPanel();
}

function open({ source, version }: Program): void {
  versions.value = version;
  if (versions.value === "") versions.value = "5.4";
  editor.source = source;
}

/** A link only fills the editor. Nothing runs until its reader asks. */
function openLink(): void {
  const link = new URLSearchParams(location.hash.slice(1));
  const source = link.get("script");
  open(
    source === null
      ? Object.values(EXAMPLES)[0]
      : { source, version: link.get("lua") as LuaVersion },
  );
}

function stop(): void {
  stopRun();
  stopComparison();
}

async function start(panel: string, doing: string, job: () => Promise<string>): Promise<void> {
  stop();
  const own = (latestJob = {});
  tabs.show(panel);
  status.textContent = doing;
  stopButton.disabled = false;
  const ending = await job();
  if (latestJob !== own) return;
  status.textContent = ending;
  // A button that is disabled drops the focus.
  if (document.activeElement === stopButton) byId("run").focus();
  stopButton.disabled = true;
}

const startRun = (): void => void start("output-panel", "Running…", () => run(program(), editor));

async function copyLink(): Promise<void> {
  changed();
  try {
    await navigator.clipboard.writeText(location.href);
    status.textContent = "The link is copied.";
  } catch {
    status.textContent = "The link is in the address bar.";
  }
}

examples.append(...Object.keys(EXAMPLES).map((name) => new Option(name)));
examples.onchange = () => open(EXAMPLES[examples.value]);
versions.onchange = changed;
byId("run").onclick = startRun;
stopButton.onclick = stop;
byId("link").onclick = copyLink;
byId("compare").onclick = () => start("compare-panel", "Comparing…", () => compare(program()));
byId("number").oninput = settled(refreshPanel, 80);
addEventListener("hashchange", openLink);
addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) startRun();
  if (event.key === "Escape") stop();
});
listModes();
openLink();
changed();
tabs.show("output-panel");
