import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { it } from 'vitest';

function find(override: string | undefined, names: string[]) {
  if (override !== undefined) return existsSync(override) ? override : undefined;
  // Debian keeps Mosquitto off an ordinary user's PATH.
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/usr/local/sbin'];
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

export const TOOLS = {
  Chromium: find(process.env.CHROMIUM, ['chromium', 'chromium-browser', 'google-chrome']),
  Mosquitto: find(process.env.MOSQUITTO, ['mosquitto']),
};

/** Like `it`. Where the tool is missing, the test is skipped by name, or fails when CI=true. */
export function itWith(tool: keyof typeof TOOLS) {
  return (name: string, test: () => Promise<void>) => {
    if (TOOLS[tool]) return it(name, test);
    it(name, ({ skip }) => {
      if (process.env.CI === 'true') throw new Error(`${tool} is not installed, and CI=true`);
      process.stderr.write(`skipped, as ${tool} is not installed: ${name}\n`);
      skip();
    });
  };
}
