// To prepare a package from git, npm runs `npm install` in a temporary clone. Under `npm install -g`
// that inner npm inherits the flag, and links the global folder to the clone, which is then deleted.
// Putting a real folder back lets the outer install go on.
//
// package.json bundles one small dependency for the same reason: npm then unpacks this package
// before any other, so nothing is being written to the folder while it is a link.
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

/** @param {string} root */
export function undoLinkToTemporaryClone(root) {
  const prefix = process.env.npm_config_global_prefix;
  if (prefix === undefined || !basename(root).startsWith('git-clone')) return;
  const folder = join(
    prefix,
    process.platform === 'win32' ? '' : 'lib',
    'node_modules',
    'hedgeline',
  );
  const isLink = lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink() ?? false;
  if (!isLink || !existsSync(folder) || realpathSync(folder) !== realpathSync(root)) return;
  unlinkSync(folder);
  mkdirSync(folder);
}
