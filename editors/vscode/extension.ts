import { workspace } from 'vscode';
import { LanguageClient } from 'vscode-languageclient/node';

let client: LanguageClient | undefined;

export function activate(): Promise<void> {
  const command = workspace.getConfiguration('hedgeline').get('command', 'hedgeline');
  // On Windows, npm installs a command as a script that only a shell can start.
  const shell = process.platform === 'win32';
  const server = { command: shell ? `"${command}"` : command, args: ['lsp'], options: { shell } };
  client = new LanguageClient('hedgeline', 'Hedgeline', server, {
    documentSelector: [{ language: 'plant' }],
  });
  return client.start();
}

export async function deactivate(): Promise<void> {
  await client?.stop();
}
