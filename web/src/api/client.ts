import createClient from "openapi-fetch";
import type { components, paths } from "./schema";

export type Schemas = components["schemas"];

const TIMEOUT_MS = 15_000;

/** Where the camera is, with the path that a reverse proxy puts it under. It ends with a slash. */
export const HOME = new URL(".", location.href).href;

export const api = createClient<paths>({
  baseUrl: HOME,
  // Tells the camera not to provoke the browser's own password dialogue.
  headers: { "X-Requested-With": "panel" },
  fetch: (request) =>
    fetch(request, { signal: AbortSignal.any([request.signal, AbortSignal.timeout(TIMEOUT_MS)]) }),
});

/** The camera answered, and said no. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly problem: Partial<Schemas["Problem"]>,
  ) {
    super(problem.detail ?? `the camera answered ${status}`);
  }
}

interface Reply<T> {
  data?: T;
  error?: Schemas["Problem"];
  response: Response;
}

/** The reply's body, or a thrown `Refusal`. */
export async function accepted<T>(request: Promise<Reply<T>>): Promise<T> {
  const { data, error, response } = await request;
  if (!response.ok) throw new Refusal(response.status, error ?? {});
  return data as T;
}

export function reasonFor(error: unknown): string {
  return error instanceof Refusal ? sentence(error.message) : "The camera did not answer.";
}

export function sentence(text: string): string {
  // A setting's path keeps its case.
  const opening = /^\w+[.[]\w/.test(text) ? text : text.charAt(0).toUpperCase() + text.slice(1);
  return opening.replace(/\.?$/, ".");
}
