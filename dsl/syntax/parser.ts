// Params and blocks. After a syntax error the parser goes on at the next entry, so that one run
// reports them all. Chevrotain's own recovery would stop at any word, since none is reserved.
//
//   file  = {"param" NAME "=" expression | block}
//   block = KIND [NAME] "{" {(KEY ":" value | block) [","]} "}"
import type { IRecognitionException, IToken } from 'chevrotain';
import { formatNumber } from '../../model/support/format.js';
import { isKind, TOP_LEVEL_KINDS } from '../blocks.js';
import { Reporter } from '../diagnostics.js';
import { Source } from '../source.js';
import { EOF, isRecognitionException, tokenLabel } from './chevrotain.js';
import { EXPECTED_ENTRY, EXPECTED_TOP_LEVEL, reportUnexpected } from './errors.js';
import { ValueGrammar } from './grammar.js';
import { isWithinLimits, MAX_PLANT_BYTES } from './limits.js';
import type { Block, Expression, Param, PlantFile, Property } from './tree.js';
import * as t from './tokens.js';

type Container = Block | PlantFile;

class PlantParser extends ValueGrammar {
  private reporter = new Reporter();

  constructor() {
    super();
    this.performSelfAnalysis();
  }

  /**
   * Sets the text to parse. Reports an error and returns false if it exceeds a limit of limits.ts.
   */
  load(source: Source, reporter: Reporter): boolean {
    this.source = source;
    this.reporter = reporter;
    const tokens = t.tokenize(source.text);
    this.input = tokens;
    return isWithinLimits(tokens, source, reporter);
  }

  private isAtParam(): boolean {
    return (
      this.LA(1).image === 'param' &&
      this.LA(2).tokenType === t.Word &&
      this.LA(2).startLine === this.LA(1).startLine &&
      this.LA(3).tokenType !== t.OpenBrace
    );
  }

  private isAtNamedBlock(): boolean {
    return this.LA(2).tokenType === t.Word && this.LA(3).tokenType === t.OpenBrace;
  }

  private isAtTopLevelEntry(): boolean {
    if (this.isAtParam()) return this.LA(3).tokenType === t.Equals;
    return TOP_LEVEL_KINDS.some((kind) => kind === this.LA(1).image) && this.isAtNamedBlock();
  }

  protected isAtEntry(): boolean {
    const [word, next] = [this.LA(1), this.LA(2)];
    if (word.tokenType !== t.Word) return false;
    if (next.tokenType === t.Colon || next.tokenType === t.OpenBrace) return true;
    return this.isAtTopLevelEntry() || (isKind(word.image) && this.isAtNamedBlock());
  }

  private skipToEntry(): void {
    let depth = 0;
    while (this.LA(1).tokenType !== EOF && !this.isAtTopLevelEntry()) {
      const { tokenType } = this.LA(1);
      const startsEntry = this.isAtLineStart()
        ? this.isAtEntry() || this.LA(2).tokenType === t.Equals
        : this.LA(2).tokenType === t.Colon;
      if (depth === 0 && (tokenType === t.CloseBrace || (tokenType === t.Word && startsEntry)))
        return;
      if (tokenType === t.OpenBrace) depth++;
      if (tokenType === t.CloseBrace) depth--;
      this.SKIP_TOKEN();
    }
  }

  private report(expected: string, found: IToken, previous: IToken): void {
    reportUnexpected(this.reporter, this.source, expected, found, previous);
  }

  /**
   * Runs part of a rule. On a syntax error, reports it, skips to the next entry and returns null.
   */
  private recovering<Result>(parse: () => Result): Result | null {
    try {
      return parse();
    } catch (error) {
      if (!(error instanceof Error) || !isRecognitionException(error)) throw error;
      const { message, token } = error as IRecognitionException;
      this.report(message, token, this.LA(0));
      this.skipToEntry();
      return null;
    }
  }

  /**
   * Whether the file or block has another entry. Tokens that cannot start one are reported and
   * skipped.
   */
  private hasEntry(container: Container): boolean {
    const isBlock = 'kind' in container;
    while (this.LA(1).tokenType !== EOF && !this.reporter.isFull) {
      if (isBlock && (this.LA(1).tokenType === t.CloseBrace || this.isAtTopLevelEntry()))
        return false;
      const isWord = this.LA(1).tokenType === t.Word;
      const next = this.LA(2).tokenType;
      const opensEntry = isBlock ? next === t.Colon || this.isAtNamedBlock() : next === t.Word;
      if (isWord && (opensEntry || next === t.OpenBrace)) return true;

      if (isWord && isBlock) this.report(tokenLabel(t.Colon), this.LA(2), this.LA(1));
      else if (isKind(this.LA(1).image)) this.report(tokenLabel(t.Word), this.LA(2), this.LA(1));
      else this.report(isBlock ? EXPECTED_ENTRY : EXPECTED_TOP_LEVEL, this.LA(1), this.LA(0));
      container.isDamaged = true;
      if (this.LA(1).tokenType !== t.OpenBrace) this.SKIP_TOKEN();
      this.skipToEntry();
    }
    return false;
  }

  private isAtCommaInNumber(): boolean {
    return this.LA(1).tokenType === t.Comma && this.LA(2).tokenType === t.Numeral;
  }

  /**
   * Whether the value just parsed ends here. If stray tokens follow, they are reported and skipped,
   * and the caller drops the value, so that half a value is never checked as if it were whole.
   */
  private endsCleanly(expected: string): boolean {
    const next = this.LA(1);
    const isCommaInNumber = this.isAtCommaInNumber();
    const isSeparator = [t.Comma, t.CloseBrace, EOF].includes(next.tokenType);
    if (!isCommaInNumber && (isSeparator || this.isAtLineStart() || this.isAtEntry())) return true;
    if (isCommaInNumber) this.SKIP_TOKEN();
    this.report(expected, this.LA(1), this.LA(0));
    this.skipToEntry();
    return false;
  }

  readonly file = this.RULE('file', (): PlantFile => {
    const file: PlantFile = { params: [], blocks: [], isDamaged: false };
    this.MANY({
      GATE: () => this.hasEntry(file),
      DEF: () => {
        const parsed = this.recovering(() =>
          this.OR<number>({
            IGNORE_AMBIGUITIES: true,
            DEF: [
              {
                GATE: () => this.isAtParam(),
                ALT: () => file.params.push(this.SUBRULE(this.param)),
              },
              { ALT: () => file.blocks.push(this.SUBRULE(this.block)) },
            ],
          }),
        );
        if (parsed === null) file.isDamaged = true;
      },
    });
    return file;
  });

  private readonly param = this.RULE('param', (): Param => {
    this.CONSUME(t.Word);
    const name = this.nameOf(this.CONSUME2(t.Word));
    const value = this.recovering(() => {
      this.CONSUME(t.Equals);
      return this.SUBRULE(this.expression);
    });
    return {
      name,
      value: this.ACTION(() => (value && this.endsCleanly(EXPECTED_TOP_LEVEL) ? value : null)),
    };
  });

  private readonly block: () => Block = this.RULE('block', () => {
    const kind = this.nameOf(this.CONSUME(t.Word));
    const name = this.OPTION(() => this.nameOf(this.CONSUME2(t.Word))) ?? null;
    const open = this.CONSUME(t.OpenBrace);
    const block: Block = { kind, name, properties: [], blocks: [], isDamaged: false };
    this.MANY({
      GATE: () => this.hasEntry(block),
      DEF: () => {
        // `hasEntry` has seen the entry's opening, and the two rules recover from what follows it.
        this.OR<number>({
          IGNORE_AMBIGUITIES: true,
          DEF: [
            {
              GATE: () => this.LA(2).tokenType !== t.Colon,
              ALT: () => block.blocks.push(this.SUBRULE(this.block)),
            },
            { ALT: () => block.properties.push(this.SUBRULE(this.property)) },
          ],
        });
        this.OPTION2(() => this.CONSUME(t.Comma));
      },
    });
    if (!this.OPTION3(() => this.CONSUME(t.CloseBrace))) {
      this.reporter.error(
        this.spanOf(open),
        `this ${kind.text} block is never closed`,
        /^(calendar|crew)$/.test(this.LA(1).image)
          ? `add a \`}\` at its end; a ${this.LA(1).image} block stands at the top of the file, and a machine names it with \`${this.LA(1).image}: NAME\``
          : 'add a `}` at its end',
      );
    }
    return block;
  });

  private readonly property = this.RULE('property', (): Property => {
    const key = this.nameOf(this.CONSUME(t.Word));
    this.CONSUME(t.Colon);
    const value = this.recovering(() => this.SUBRULE(this.value));
    return {
      key,
      value: this.ACTION(() => (value && this.endsCleanly(EXPECTED_ENTRY) ? value : null)),
    };
  });

  readonly loneExpression = this.RULE('loneExpression', (): Expression | null => {
    const value = this.recovering(() => this.SUBRULE(this.expression));
    return this.ACTION(() => {
      if (!value || this.LA(1).tokenType === EOF) return value;
      if (this.isAtCommaInNumber()) this.SKIP_TOKEN();
      this.report('the end', this.LA(1), this.LA(0));
      return null;
    });
  });
}

const parser = new PlantParser();

/** The file's syntax tree, or null if the file exceeds a limit of limits.ts. */
export function parseFile(source: Source, reporter: Reporter): PlantFile | null {
  if (source.text.length <= MAX_PLANT_BYTES)
    return parser.load(source, reporter) ? parser.file() : null;
  const message = `the file is over the limit of ${formatNumber(MAX_PLANT_BYTES)} bytes`;
  reporter.error(new Source(source.file, '').span(0, 0), message, 'is it a plant file?');
  return null;
}

export function parseExpression(source: Source, reporter: Reporter): Expression | null {
  return parser.load(source, reporter) ? parser.loneExpression() : null;
}
