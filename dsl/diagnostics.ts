// Errors and warnings about a plant file: collecting them, and printing them under their lines.
import { printable } from '../model/support/format.js';
import { locate, type Span } from './source.js';

export interface Diagnostic {
  severity: 'error' | 'warning';
  message: string;
  /** The likely fix. */
  help: string;
  file: string;
  line: number;
  column: number;
  /** How many characters of `lineText` to underline. */
  length: number;
  lineText: string;
}

const MAX_DIAGNOSTICS = 50;

export function diagnosticAt(
  span: Span,
  severity: Diagnostic['severity'],
  message: string,
  help: string,
): Diagnostic {
  return { severity, message, help, file: span.source.file, ...locate(span) };
}

/** Collects what is wrong with a plant, so that one run reports it all. */
export class Reporter {
  readonly #found = new Map<string, Diagnostic>();
  #errors = 0;

  get hasErrors(): boolean {
    return this.#errors > 0;
  }

  /** Whether the limit on diagnostics has been passed, so that further ones are dropped. */
  get isFull(): boolean {
    return this.#found.size > MAX_DIAGNOSTICS;
  }

  /** Returns undefined, the checker's value for "already reported". */
  error(span: Span, message: string, help: string): undefined {
    this.#errors++;
    this.#add(span, 'error', message, help);
    return undefined;
  }

  warning(span: Span, message: string, help: string): void {
    this.#add(span, 'warning', message, help);
  }

  #add(span: Span, severity: Diagnostic['severity'], message: string, help: string): void {
    // An expression is evaluated once for each speed, but its mistake is reported only once.
    const key = `${span.source.file}:${span.start}:${message}`;
    if (this.isFull || this.#found.has(key)) return;
    this.#found.set(
      key,
      this.#found.size < MAX_DIAGNOSTICS
        ? diagnosticAt(span, severity, message, help)
        : diagnosticAt(
            span,
            severity,
            'there is more to report',
            'mend the others, then check again',
          ),
    );
  }

  sorted(): Diagnostic[] {
    return [...this.#found.values()].sort((a, b) =>
      a.file === b.file ? a.line - b.line || a.column - b.column : a.file < b.file ? -1 : 1,
    );
  }
}

const MAX_SHOWN_COLUMNS = 120;
const CONTEXT_COLUMNS = 40;
const DOUBLE_WIDTH = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\u30fc\uff01-\uff60]/u;

function terminalWidth(characters: string[]): number {
  return characters.reduce(
    (width, character) =>
      width + (DOUBLE_WIDTH.test(character) ? 2 : /\p{Mn}/u.test(character) ? 0 : 1),
    0,
  );
}

function renderDiagnostic(diagnostic: Diagnostic): string {
  const { severity, message, help, file, line, column, length, lineText } = diagnostic;
  const characters = Array.from(printable(lineText));
  const first =
    column > MAX_SHOWN_COLUMNS - CONTEXT_COLUMNS && characters.length > MAX_SHOWN_COLUMNS
      ? column - 1 - CONTEXT_COLUMNS
      : 0;
  const shown = characters.slice(first, first + MAX_SHOWN_COLUMNS);
  const start = column - 1 - first;
  const underline = '^'.repeat(Math.max(1, terminalWidth(shown.slice(start, start + length))));
  const gutter = ' '.repeat(String(line).length);
  return [
    printable(`${file}:${line}:${column}: ${severity}: ${message}`),
    `  ${line} | ${shown.join('')}`.trimEnd(),
    `  ${gutter} | ${' '.repeat(terminalWidth(shown.slice(0, start)))}${underline}`,
    printable(`  ${gutter} = ${help}`),
  ].join('\n');
}

export function renderDiagnostics(diagnostics: Diagnostic[]): string {
  return diagnostics.map(renderDiagnostic).join('\n\n');
}
