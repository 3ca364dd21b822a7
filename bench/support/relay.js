// The least that a controller on MQTT.js can do: parse a level, and publish an answer.
import { connectAsync } from 'mqtt';

const [url, plant] = process.argv.slice(2);
const client = await connectAsync(url);
client.stream.setNoDelay(true);
client.on('message', (_topic, payload) => {
  const { level, ts } = JSON.parse(payload.toString());
  client.publish(
    `hedgeline/${plant}/machine/main/setpoint`,
    JSON.stringify({ rate: level < 5 ? 1.2 : 0.75, ts }),
  );
});
await client.subscribeAsync(`hedgeline/${plant}/stock/parts/level`, { qos: 1 });
console.log('relaying');
