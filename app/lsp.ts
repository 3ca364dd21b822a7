import { createConnection } from 'vscode-languageserver/node';
import { feasibilityProblems } from '../compiler/capacity/feasibility.js';
import { serveLanguage } from '../dsl/lsp/server.js';

/** A language server for plant files, which also marks demand that cannot be met. */
export function serveEditor(input: NodeJS.ReadableStream, output: NodeJS.WritableStream): void {
  serveLanguage(createConnection(input, output), feasibilityProblems);
}
