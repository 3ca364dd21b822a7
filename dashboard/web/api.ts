// The page's side of the API.
import { useEffect, useState } from 'preact/hooks';

export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const RETRY_MS = 3000;
/** The token is kept in sessionStorage, so a closed tab leaves none behind on a shared terminal. */
const TOKEN_KEY = 'hedgeline-token';

export const token = {
  get: (): string => sessionStorage.getItem(TOKEN_KEY) ?? '',
  set: (value: string): void => sessionStorage.setItem(TOKEN_KEY, value.replace(/[^!-~]/g, '')),
};

/**
 * Calls the API. The URL is relative, so the page works under any path prefix of a reverse proxy.
 */
export async function call<Answer>(method: string, path: string, body?: object): Promise<Answer> {
  const response = await fetch(`api/${path}`, {
    method,
    headers: {
      ...(token.get() ? { authorization: `Bearer ${token.get()}` } : {}),
      ...(body ? { 'content-type': 'application/json' } : {}),
    },
    body: body && JSON.stringify(body),
  }).catch(() => {
    throw new ApiError(0, 'the controller does not answer');
  });
  const answer = (await response.json().catch(() => ({}))) as { error?: string };
  if (!response.ok) throw new ApiError(response.status, answer.error ?? response.statusText);
  return answer as Answer;
}

export function plantPath(plant: string, ...rest: string[]): string {
  return ['plants', plant, ...rest].map(encodeURIComponent).join('/');
}

export interface Fetched<Answer> {
  /**
   * The latest answer. An earlier path's answer stays until the new one comes, so the page does not
   * jump.
   */
  answer?: Answer;
  isCurrent: boolean;
  error?: string;
}

/**
 * GETs `path`, and again when `version` changes, every `everyMs`, and after a transient error. A
 * null path fetches nothing.
 */
export function useFetched<Answer>(
  path: string | (() => string) | null,
  version: unknown,
  everyMs?: number,
): Fetched<Answer> {
  const key = JSON.stringify([typeof path === 'function' ? '' : path, version]);
  const [state, setState] = useState<{ key?: string; answer?: Answer; error?: string }>({});
  useEffect(() => {
    if (path === null) return undefined;
    let isWanted = true;
    let timer: number | undefined;
    const settle = (next: typeof state, againMs: number | undefined): void => {
      if (!isWanted) return;
      setState(next);
      if (againMs !== undefined) timer = setTimeout(ask, againMs);
    };
    const ask = (): void =>
      void call<Answer>('GET', typeof path === 'function' ? path() : path).then(
        (answer) => settle({ key, answer }, everyMs),
        (error: unknown) => {
          const { status, message } = error as ApiError;
          settle({ key, error: message }, [0, 429, 503].includes(status) ? RETRY_MS : everyMs);
        },
      );
    ask();
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [key]);
  return { ...state, isCurrent: state.key === key };
}

/** Runs a user's action, one at a time, and keeps its error message for display. */
export function useAction(): {
  run: (act: () => Promise<unknown>) => void;
  isBusy: boolean;
  error: string | null;
} {
  const [state, setState] = useState({ isBusy: false, error: null as string | null });
  const run = (act: () => Promise<unknown>): void => {
    if (state.isBusy) return;
    setState({ isBusy: true, error: null });
    act().then(
      () => setState({ isBusy: false, error: null }),
      (error: unknown) => setState({ isBusy: false, error: (error as Error).message }),
    );
  };
  return { run, ...state };
}
