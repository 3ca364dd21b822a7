import type { Command } from 'commander';

async function serve(): Promise<void> {
  const { serveEditor } = await import('../../app/lsp.js');
  serveEditor(process.stdin, process.stdout);
}

export function addLsp(program: Command): void {
  program
    .command('lsp')
    .description('serve an editor over standard input and output')
    .option('--stdio', 'as it does anyway; some editors add this')
    .option('--clientProcessId <pid>', 'end when that process does')
    .action(serve);
}
