/** The editor. Tab leaves it, as it does any other control. */

import {
  bracketMatching,
  indentOnInput,
  StreamLanguage,
  syntaxHighlighting,
} from "@codemirror/language";
import { lua } from "@codemirror/legacy-modes/mode/lua";
import { setDiagnostics } from "@codemirror/lint";
import { Prec } from "@codemirror/state";
import { keymap, lineNumbers } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import { EditorView, minimalSetup } from "codemirror";
import type { Problem } from "../protocol.ts";

export class Editor {
  private readonly view: EditorView;

  constructor(parent: HTMLElement, onChange: () => void) {
    this.view = new EditorView({
      parent,
      extensions: [
        // The page runs the script at this key, and the editor would also add a line.
        Prec.highest(keymap.of([{ key: "Mod-Enter", run: () => true }])),
        minimalSetup,
        lineNumbers(),
        bracketMatching(),
        indentOnInput(),
        StreamLanguage.define(lua),
        syntaxHighlighting(classHighlighter),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "Lua script" }),
        EditorView.updateListener.of(({ docChanged }) => docChanged && onChange()),
      ],
    });
  }

  get source(): string {
    return this.view.state.doc.toString();
  }

  /** Undo brings back what was there. */
  set source(insert: string) {
    this.view.dispatch({
      changes: { from: 0, to: this.view.state.doc.length, insert },
      selection: { anchor: 0 },
      scrollIntoView: true,
    });
    this.mark(undefined);
  }

  /** Underlines the problem's line, in the place of any other. */
  mark(problem: Problem | undefined): void {
    const marks = problem?.line
      ? [{ ...this.spanOf(problem.line), severity: "error", message: problem.message } as const]
      : [];
    this.view.dispatch(setDiagnostics(this.view.state, marks));
  }

  goTo(line: number): void {
    this.view.dispatch({ selection: { anchor: this.spanOf(line).from }, scrollIntoView: true });
    this.view.focus();
  }

  /** A script may have been edited since it ran, and may give any line in its error. */
  private spanOf(line: number): { from: number; to: number } {
    const { doc } = this.view.state;
    const { from, to } = doc.line(Math.max(1, Math.min(line, doc.lines)));
    return { from, to };
  }
}
