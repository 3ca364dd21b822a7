// Fails unless an installed `hedgeline demo` serves its page, commands its twin, and stops cleanly.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';

const demo = spawn(process.argv[2], ['demo', '--port', '0'], {
  timeout: 60_000,
  killSignal: 'SIGKILL',
});
const ended = once(demo, 'close');
let output = '';
const running = new Promise((resolve) => {
  for (const stream of [demo.stdout, demo.stderr]) {
    stream.on('data', (text) => {
      output += text;
      if (output.includes('Dashboard:') && output.includes('every signal is known')) resolve(true);
    });
  }
});

try {
  assert.equal(await Promise.race([running, ended]), true, `the demo ended early:\n${output}`);
  const [, url] = /Dashboard: (\S+)/.exec(output);
  const [, script] = /src="(.+?\.js)"/.exec(await (await fetch(url)).text());
  assert.equal((await fetch(new URL(script, url))).status, 200);
  const { machines } = await (await fetch(`${url}api/plants/machining`)).json();
  assert.ok(machines.some(({ setpoint }) => setpoint.rate > 0));
} finally {
  demo.kill('SIGINT');
}
assert.deepEqual(await ended, [0, null]);
console.log('  the demo runs, and stops cleanly');
