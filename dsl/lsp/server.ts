// The language server: what an editor is told about a plant file.
import {
  DiagnosticSeverity,
  LSPErrorCodes,
  MarkupKind,
  ResponseError,
  TextDocuments,
  TextDocumentSyncKind,
  type Connection,
  type TextDocumentPositionParams,
  type WorkspaceEdit,
} from 'vscode-languageserver/node';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { toName, type Plant } from '../../model/plant/plant.js';
import type { PlantProblem } from '../../model/plant/problems.js';
import { quote } from '../../model/support/format.js';
import { UNIT_SPELLINGS } from '../../model/support/time.js';
import { checkPlant, InvalidPlantError } from '../check/plant.js';
import { formatPlant } from '../format.js';
import { Analysis } from './analysis.js';
import { completionsAt } from './completion.js';
import { hoverAt } from './hover.js';
import { definitionsOf, isSameSymbol, type Occurrence } from './symbols.js';

/** Diagnostics are sent once typing has paused for this long. */
const DEBOUNCE_MS = 100;

function renamed(analysis: Analysis, symbol: Occurrence, newName: string): WorkspaceEdit {
  const name = newName.normalize();
  const clashes = (kind: string): boolean =>
    analysis.occurrences.some(
      (own) => own.isDefinition && isSameSymbol(own, { ...symbol, kind, name }),
    );
  const fault =
    toName(name, '_') !== name
      ? 'a name starts with a letter, and goes on with letters, digits or _'
      : symbol.kind === 'param' &&
          (UNIT_SPELLINGS.has(name) || name === 'speed' || name === 'release')
        ? 'that word has a meaning of its own in a value'
        : name !== symbol.name &&
          clashes(symbol.kind) &&
          `there is already a ${symbol.kind} of that name`;
  if (fault)
    throw new ResponseError(
      LSPErrorCodes.RequestFailed,
      `cannot rename to ${quote(name)}: ${fault}`,
    );
  const edits = analysis.occurrences
    .filter((own) => isSameSymbol(own, symbol))
    .map(({ span }) => ({ range: analysis.rangeOf(span), newText: name }));
  return { changes: { [analysis.document.uri]: edits } };
}

/** `vet` finds the problems of a well-formed plant, such as demand that it cannot meet. */
export function serveLanguage(connection: Connection, vet: (plant: Plant) => PlantProblem[]): void {
  const documents = new TextDocuments(TextDocument);
  const timers = new Map<string, ReturnType<typeof setTimeout>>();
  const at =
    <Params extends TextDocumentPositionParams, Answer>(
      answer: (analysis: Analysis, params: Params) => Answer,
    ) =>
    (params: Params): Answer | null => {
      const document = documents.get(params.textDocument.uri);
      return document ? answer(new Analysis(document), params) : null;
    };

  const publish = (document: TextDocument): void => {
    const { plant, diagnostics, diagnose } = checkPlant(document.getText());
    const analysis = new Analysis(document);
    void connection.sendDiagnostics({
      uri: document.uri,
      version: document.version,
      diagnostics: [...diagnostics, ...(plant ? vet(plant).map(diagnose) : [])].map((found) => ({
        range: analysis.rangeAt(found),
        severity:
          found.severity === 'error' ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
        source: 'hedgeline',
        message: `${found.message}\n${found.help}`,
      })),
    });
  };
  documents.onDidChangeContent(({ document }) => {
    clearTimeout(timers.get(document.uri));
    timers.set(
      document.uri,
      setTimeout(() => publish(document), DEBOUNCE_MS),
    );
  });
  documents.onDidClose(({ document: { uri } }) => {
    clearTimeout(timers.get(uri));
    timers.delete(uri);
    void connection.sendDiagnostics({ uri, diagnostics: [] });
  });

  connection.onInitialize(() => ({
    serverInfo: { name: 'hedgeline' },
    capabilities: {
      textDocumentSync: TextDocumentSyncKind.Incremental,
      completionProvider: { triggerCharacters: [':', '/'] },
      hoverProvider: true,
      definitionProvider: true,
      referencesProvider: true,
      renameProvider: { prepareProvider: true },
      documentFormattingProvider: true,
    },
  }));
  connection.onCompletion(
    at((analysis, { position }) => completionsAt(analysis, analysis.offsetOf(position))),
  );
  connection.onHover(
    at((analysis, { position }) => {
      const hover = hoverAt(analysis, analysis.offsetOf(position));
      return (
        hover && {
          range: analysis.rangeOf(hover.span),
          contents: { kind: MarkupKind.PlainText, value: hover.text },
        }
      );
    }),
  );
  const placesOf = (
    analysis: Analysis,
    { position }: TextDocumentPositionParams,
    find: (occurrences: Occurrence[], symbol: Occurrence) => Occurrence[],
  ): { uri: string; range: ReturnType<Analysis['rangeOf']> }[] => {
    const symbol = analysis.occurrenceAt(position);
    const found = symbol ? find(analysis.occurrences, symbol) : [];
    return found.map(({ span }) => ({ uri: analysis.document.uri, range: analysis.rangeOf(span) }));
  };
  connection.onDefinition(at((analysis, params) => placesOf(analysis, params, definitionsOf)));
  connection.onReferences(
    at((analysis, params) =>
      placesOf(analysis, params, (occurrences, symbol) =>
        occurrences.filter(
          (own) =>
            isSameSymbol(own, symbol) && (params.context.includeDeclaration || !own.isDefinition),
        ),
      ),
    ),
  );
  connection.onPrepareRename(
    at((analysis, { position }) => {
      const symbol = analysis.occurrenceAt(position);
      return symbol ? analysis.rangeOf(symbol.span) : null;
    }),
  );
  connection.onRenameRequest(
    at((analysis, { position, newName }) => {
      const symbol = analysis.occurrenceAt(position);
      if (analysis.hasSyntaxErrors)
        throw new ResponseError(
          LSPErrorCodes.RequestFailed,
          'mend the syntax errors first, as they may hide a use of the name',
        );
      return symbol ? renamed(analysis, symbol, newName) : null;
    }),
  );
  connection.onDocumentFormatting(({ textDocument }) => {
    const document = documents.get(textDocument.uri);
    const text = document?.getText() ?? '';
    try {
      const newText = formatPlant(text);
      return document && newText !== text
        ? [
            {
              range: { start: document.positionAt(0), end: document.positionAt(text.length) },
              newText,
            },
          ]
        : [];
    } catch (error) {
      if (error instanceof InvalidPlantError) return null;
      throw error;
    }
  });
  documents.listen(connection);
  connection.listen();
}
