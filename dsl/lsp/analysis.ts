// One version of an open file, parsed as far as it goes.
import type { Position, Range } from 'vscode-languageserver/node';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { countAtOrBelow } from '../../model/support/numbers.js';
import type { Evaluator } from '../check/evaluator.js';
import { evaluatorFor } from '../check/plant.js';
import { Reporter } from '../diagnostics.js';
import { LINE_END, Source, type Span } from '../source.js';
import { parseFile } from '../syntax/parser.js';
import type { PlantFile } from '../syntax/tree.js';
import { occurrencesIn, type Occurrence } from './symbols.js';

export class Analysis {
  readonly source: Source;
  readonly tree: PlantFile;
  readonly hasSyntaxErrors: boolean;
  readonly evaluator: Evaluator;
  readonly occurrences: Occurrence[];
  /**
   * The offset of each line in the editor's document, and in `source`. The two can differ, because
   * `source` has its line endings and Unicode normalised.
   */
  readonly #starts: { document: number[]; source: number[] };

  constructor(readonly document: TextDocument) {
    const text = document.getText();
    const reporter = new Reporter();
    this.source = new Source(document.uri, text);
    this.tree = parseFile(this.source, reporter) ?? { params: [], blocks: [], isDamaged: true };
    this.hasSyntaxErrors = reporter.hasErrors;
    this.evaluator = evaluatorFor(this.tree, this.tree.blocks, {}, reporter);
    this.occurrences = occurrencesIn(this.tree);
    const startsIn = (own: string): number[] => [
      Number(own.startsWith('\uFEFF')),
      ...[...own.matchAll(new RegExp(`${LINE_END.source}|\n`, 'g'))].map(
        (end) => end.index + end[0].length,
      ),
    ];
    this.#starts = { document: startsIn(text), source: startsIn(this.source.text) };
  }

  offsetOf(position: Position): number {
    const { document, source } = this.#starts;
    const at = this.document.offsetAt(position);
    const line = Math.max(0, countAtOrBelow(document, at) - 1);
    return (
      (source[line] ?? 0) + this.document.getText().slice(document[line], at).normalize().length
    );
  }

  rangeOf({ start, end }: Pick<Span, 'start' | 'end'>): Range {
    return { start: this.#positionOf(start), end: this.#positionOf(end) };
  }

  /** The editor's range for a diagnostic, whose line and column count from 1, in characters. */
  rangeAt({
    line,
    column,
    length,
    lineText,
  }: {
    line: number;
    column: number;
    length: number;
    lineText: string;
  }): Range {
    const offsetOf = (count: number): number =>
      this.#starts.source[line - 1]! + Array.from(lineText).slice(0, count).join('').length;
    return this.rangeOf({ start: offsetOf(column - 1), end: offsetOf(column - 1 + length) });
  }

  occurrenceAt(position: Position): Occurrence | undefined {
    const offset = this.offsetOf(position);
    return this.occurrences.find(({ span }) => span.start <= offset && offset <= span.end);
  }

  #positionOf(offset: number): Position {
    const { document, source } = this.#starts;
    const line = countAtOrBelow(source, offset) - 1;
    const text = this.document.getText().slice(document[line], document[line + 1]);
    const wanted = offset - source[line]!;
    let length = wanted;
    if (text !== text.normalize()) {
      for (
        length = 0;
        length < text.length && text.slice(0, length + 1).normalize().length <= wanted;
      )
        length++;
    }
    return this.document.positionAt(document[line]! + length);
  }
}
