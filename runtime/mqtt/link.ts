// MQTT.js, set up for control. Each connection is a new client, as a client that reconnects by itself replays old
// messages, forgets refused subscriptions, and cannot change its will.
import { randomBytes } from 'node:crypto';
import { MqttClient, type IClientOptions, type IStream } from 'mqtt';
import type { Link, LinkOptions, Log, OpenLink, Outgoing } from '../../model/contracts/ports.js';
import { HedgelineError } from '../../model/support/errors.js';
import { brokerLabel } from './broker-url.js';
import { Outages } from './outages.js';
import { transportTo, type TlsOptions } from './transport.js';

export interface BrokerAccess extends TlsOptions {
  /** Default "3.1.1". */
  mqttVersion?: '3.1.1' | '5';
  /** The user name and password, in place of those in the URL. */
  username?: string;
  password?: string;
  /** A dead link is noticed after one and a half of these. Default 8. */
  keepaliveSeconds?: number;
}

interface Broker {
  open: () => IStream;
  settings: IClientOptions;
  outages: Outages;
}

const KEEPALIVE_SECONDS = 8;
const RECONNECT_MS = 1000;
const RESUBSCRIBE_MS = 10_000;
const CONNECT_TIMEOUT_MS = 5000;
const GOODBYE_TIMEOUT_MS = 1000;
const RETAINED = { qos: 1, retain: true } as const;
const FLEETING = { qos: 0, retain: false } as const;

function bytesOf(payload: Outgoing['payload']): string | Buffer {
  return typeof payload === 'string' ? payload : Buffer.from(payload);
}

/** Closes the connection with a DISCONNECT packet, so that the broker drops the will. */
async function hangUp(client: MqttClient): Promise<void> {
  const { stream } = client;
  if (!client.connected) return void client.end(true);
  const timer = setTimeout(() => stream.destroy(), GOODBYE_TIMEOUT_MS);
  const closed = new Promise((resolve) => stream.once('close', resolve));
  client.end();
  await closed;
  clearTimeout(timer);
}

class MqttLink implements Link {
  /** The same for each connection, so that the broker ends an earlier connection that it still takes to be alive. */
  readonly #clientId = `hedgeline${randomBytes(6).toString('hex')}`;
  #client: MqttClient | null = null;
  #timer: NodeJS.Timeout | undefined;
  #closing: Promise<void> | null = null;

  constructor(
    private readonly broker: Broker,
    private readonly options: LinkOptions,
  ) {
    this.#connect();
  }

  publish({ topic, payload }: Outgoing, lifeMs?: number): void {
    const client = this.#client;
    // Drop the message if the socket's buffer is full: queued setpoints would arrive late.
    if (!client?.connected || client.stream.writableNeedDrain) return;
    const options =
      lifeMs !== undefined && client.options.protocolVersion === 5
        ? { ...FLEETING, properties: { messageExpiryInterval: Math.ceil(lifeMs / 1000) } }
        : FLEETING;
    client.publish(topic, bytesOf(payload), options);
  }

  retain({ topic, payload }: Outgoing): void {
    if (this.#client?.connected)
      this.#client.publish(topic, bytesOf(payload), RETAINED, () => undefined);
  }

  rejoin(): void {
    void this.#leave().then(() => this.#connect());
  }

  close(lastWords?: Outgoing | null): Promise<void> {
    if (lastWords) this.retain(lastWords);
    return (this.#closing ??= this.#leave());
  }

  async #leave(): Promise<void> {
    const client = this.#client;
    this.#client = null;
    clearTimeout(this.#timer);
    if (client) await hangUp(client);
  }

  #connect(): void {
    if (this.#closing || this.#client) return;
    const { broker, options } = this;
    const will = options.will?.();
    const client = (this.#client = new MqttClient(broker.open, {
      ...broker.settings,
      clientId: this.#clientId,
      ...(will ? { will: { topic: will.topic, payload: bytesOf(will.payload), ...RETAINED } } : {}),
    }));
    let isUp = false;
    let failure: unknown;
    const fail = (error: unknown): void => {
      failure ??= error;
      client.stream.destroy();
    };
    client.on('error', fail).stream.on('error', fail);
    client.on('connect', () => {
      if (client !== this.#client) return;
      isUp = true;
      broker.outages.connected(this);
      this.#subscribe(client, options.topics, true);
      options.onConnect?.();
    });
    client.on('message', (topic, payload, { retain }) => {
      if (client === this.#client) options.onMessage({ topic, payload, retained: retain });
    });
    client.on('close', () => {
      if (client !== this.#client) return;
      void this.#leave();
      // A random delay, so that a thousand plants do not all reconnect at once.
      this.#timer = setTimeout(() => this.#connect(), RECONNECT_MS * (0.5 + Math.random() / 2));
      if (isUp) broker.outages.lost(this);
      else broker.outages.failed(this, failure);
      if (isUp) options.onDisconnect?.();
    });
  }

  /** One request a topic, so that a refusal names its topic. QoS 1 keeps a state change from being lost. */
  #subscribe(client: MqttClient, topics: string[], isFirst: boolean): void {
    const refused: string[] = [];
    let unanswered = topics.length;
    for (const topic of topics) {
      client.subscribe(topic, { qos: 1 }, (error) => {
        if (client !== this.#client || !client.connected) return;
        if (error) refused.push(topic);
        if (error && isFirst) this.options.onRefused?.(topic);
        if (--unanswered > 0) return;
        if (refused.length > 0)
          this.#timer = setTimeout(() => this.#subscribe(client, refused, false), RESUBSCRIBE_MS);
        if (isFirst || refused.length < topics.length) this.options.onSubscribed?.();
      });
    }
  }
}

export function mqttLinks(address: string, access: BrokerAccess, log: Log): OpenLink {
  const outages = new Outages(brokerLabel(address), log);
  const url = new URL(address);
  const settings: IClientOptions = {
    protocolVersion: access.mqttVersion === '5' ? 5 : 4,
    username: access.username ?? (decodeURIComponent(url.username) || undefined),
    password: access.password ?? (decodeURIComponent(url.password) || undefined),
    keepalive: access.keepaliveSeconds ?? KEEPALIVE_SECONDS,
    clean: true,
    connectTimeout: CONNECT_TIMEOUT_MS,
    reconnectPeriod: 0,
    resubscribe: false,
    queueQoSZero: false,
    // Under DEBUG=*, the log of MQTT.js would show the password.
    log: () => undefined,
  };
  if (settings.password !== undefined && settings.username === undefined)
    throw new HedgelineError("the broker's password is given, but no user name");
  const broker = { open: transportTo(url, access), settings, outages };
  return (options) => new MqttLink(broker, options);
}
