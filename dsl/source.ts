// Source texts, and positions in them.
/** Every line ending other than \n. A `Source` replaces each with \n. */
export const LINE_END = /\r\n?|[\u0085\u2028\u2029]/g;

/** A named text: a plant file, or the value of a `--set`. */
export class Source {
  readonly text: string;

  constructor(
    readonly file: string,
    text: string,
  ) {
    // Line endings and Unicode are normalised, so that positions do not depend on the editor.
    this.text = text
      .replace(/^\uFEFF/, '')
      .replace(LINE_END, '\n')
      .normalize();
  }

  span(start: number, end: number): Span {
    return { source: this, start, end };
  }
}

/** Offsets into a source's text; `end` is exclusive. */
export interface Span {
  source: Source;
  start: number;
  end: number;
}

export function textOf({ source, start, end }: Span): string {
  return source.text.slice(start, end);
}

export function joinSpans(first: Span, last: Span): Span {
  return { ...first, end: last.end };
}

/** Lines and columns count from 1, and columns count characters. */
export function locate(span: Span): {
  line: number;
  column: number;
  length: number;
  lineText: string;
} {
  const { text } = span.source;
  const linesBefore = text.slice(0, span.start).split('\n');
  const before = linesBefore.at(-1)!;
  const newline = text.indexOf('\n', span.start);
  const lineEnd = newline < 0 ? text.length : newline;
  return {
    line: linesBefore.length,
    column: Array.from(before).length + 1,
    length: Math.max(1, Array.from(text.slice(span.start, Math.min(span.end, lineEnd))).length),
    lineText: before + text.slice(span.start, lineEnd),
  };
}
