// Viewers of one plant's page, in a process of their own.
import { once } from 'node:events';
import { WebSocket } from 'ws';

const [dashboard, plant, count] = process.argv.slice(2);
for (let viewer = 0; viewer < Number(count); viewer++) {
  const socket = new WebSocket(`${dashboard.replace('http', 'ws')}ws`);
  socket.on('close', () => process.exit(1));
  await once(socket, 'open');
  socket.send(JSON.stringify({ watch: plant }));
}
// Until the snapshots that open a page are over.
setTimeout(() => console.log('viewing'), 1000);
