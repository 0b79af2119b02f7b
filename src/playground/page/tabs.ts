/** The tabs, which the arrow keys go through. Each controls the panel whose id it names. */

import { byId } from "./dom.ts";

export class Tabs {
  current = "";
  private readonly tabs = Array.from(document.querySelectorAll<HTMLElement>("[role=tab]"));

  constructor(private readonly onShow: () => void) {
    const { tabs } = this;
    tabs.forEach((tab, at) => {
      tab.onclick = () => this.show(panelOf(tab));
      tab.onkeydown = ({ key }) => {
        const place = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[key];
        const next = place === undefined ? undefined : tabs.at(place % tabs.length);
        next?.focus();
        next?.click();
        return !next;
      };
    });
  }

  show(panel: string): void {
    this.current = panel;
    for (const tab of this.tabs) {
      const isShown = panelOf(tab) === panel;
      tab.setAttribute("aria-selected", String(isShown));
      tab.tabIndex = isShown ? 0 : -1;
      byId(panelOf(tab)).hidden = !isShown;
    }
    this.onShow();
  }
}

const panelOf = (tab: HTMLElement): string => tab.getAttribute("aria-controls") as string;
