// The whole controller in this process, on loopback.
import { onTestFinished } from 'vitest';
import { run, type RunOptions } from '../../index.js';
import { Inbox } from './brokers.js';

export async function startController(policies, options: RunOptions = {}) {
  const logs = new Inbox<string>();
  const service = await run(policies, {
    port: 0,
    brokerPort: 0,
    log: (line) => logs.add(line),
    ...options,
  });
  onTestFinished(service.stop);
  return {
    ...service,
    logs,
    logged: (words: string, from = 0) => logs.find((line) => line.includes(words), from),
    api: apiAt(service.dashboardUrl),
  };
}

export const apiAt = (url: string) =>
  async function api(path: string, method = 'GET', body?: object | string, headers = {}) {
    const response = await fetch(url + path, {
      method,
      headers: { ...(body ? { 'content-type': 'application/json' } : {}), ...headers },
      body: typeof body === 'object' ? JSON.stringify(body) : body,
    });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json');
    return {
      status: response.status,
      headers: response.headers,
      body: isJson ? JSON.parse(text) : text,
    };
  };
