import type { Command } from 'commander';

async function serve(): Promise<void> {
  const { createConnection } = await import('vscode-languageserver/node');
  const { feasibilityProblems } = await import('../../compiler/capacity/feasibility.js');
  const { serveLanguage } = await import('../../dsl/lsp/server.js');
  serveLanguage(createConnection(process.stdin, process.stdout), feasibilityProblems);
}

export function addLsp(program: Command): void {
  program
    .command('lsp')
    .description('serve an editor over standard input and output')
    .option('--stdio', 'as it does anyway; some editors add this')
    .option('--clientProcessId <pid>', 'end when that process does')
    .action(serve);
}
