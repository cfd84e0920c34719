import { SvelteMap } from "svelte/reactivity";
import { Refusal, type Schemas, accepted, api, reasonFor, sentence } from "./client";
import { pause } from "./poll";
import { session } from "./session.svelte";

type Whole<T> = T extends object ? { [K in keyof T]-?: Whole<T[K]> } : T;
/** Every key may be left out of a patch, but replies hold them all. */
export type Settings = Whole<Schemas["Settings"]>;

type PathsOf<T> = {
  [K in keyof T & string]: T[K] extends unknown[]
    ? K
    : NonNullable<T[K]> extends object
      ? K | `${K}.${PathsOf<NonNullable<T[K]>>}`
      : K;
}[keyof T & string];
export type Path = PathsOf<Settings>;

export type ValueAt<P, T = Settings> = P extends `${infer K extends keyof T & string}.${infer Rest}`
  ? ValueAt<Rest, NonNullable<T[K]>>
  : P extends keyof T
    ? T[P]
    : never;

export type Changes = { [P in Path]?: ValueAt<P> };
type Tree = Record<string, unknown>;

/** A dragged slider is sent this often at most, as each change is written to flash. */
const SEND_GAP_MS = 150;

class SettingsStore {
  capabilities = $state.raw<Schemas["Capabilities"]>();
  #saved = $state.raw<Tree>();
  #tag: string | null = null;
  /** Shown at once, ahead of the camera's answer. */
  #wanted = new SvelteMap<Path, unknown>();
  #sending = false;
  #refusals = new SvelteMap<Path, string>();

  get loaded(): boolean {
    return !!this.#saved && !!this.capabilities;
  }

  get<P extends Path>(path: P): ValueAt<P> {
    const read = (tree: unknown, key: string): unknown => (tree as Tree | undefined)?.[key];
    const value = this.#wanted.has(path)
      ? this.#wanted.get(path)
      : path.split(".").reduce(read, this.#saved);
    return value as ValueAt<P>;
  }

  limit(path: string): Schemas["Limit"] {
    return this.capabilities?.settings[path] ?? {};
  }

  /** Why this source cannot change the setting. */
  unavailable(path: Path): string | undefined {
    const keys = path.split(".");
    const reasons = keys.map((_, at) => this.limit(keys.slice(0, at + 1).join(".")).unavailable);
    return reasons.find(Boolean) ?? undefined;
  }

  writable(path: Path): boolean {
    const access = this.capabilities?.sections[path.split(".")[0] ?? ""];
    return !!access && session.may(access.write) && !this.unavailable(path);
  }

  refusal(path: Path): string | undefined {
    return this.#refusals.get(path);
  }

  set<P extends Path>(path: P, value: ValueAt<P>): void {
    this.apply({ [path]: value });
  }

  apply(changes: Changes): void {
    for (const [path, value] of Object.entries(changes) as [Path, unknown][]) {
      this.#refusals.delete(path);
      this.#wanted.set(path, value);
    }
    if (!this.#sending) void this.#send();
  }

  async refresh(): Promise<void> {
    const known = this.#tag;
    const [settings, capabilities] = await Promise.all([
      api.GET("/api/v1/settings", { params: { header: known ? { "If-None-Match": known } : {} } }),
      accepted(api.GET("/api/v1/capabilities")),
    ]);
    if (JSON.stringify(capabilities) !== JSON.stringify(this.capabilities))
      this.capabilities = capabilities;
    // A change of ours that was answered meanwhile is newer than this.
    if (settings.data && known === this.#tag) this.#keep(settings.data, settings.response);
  }

  forget(): void {
    this.#saved = undefined;
    this.#tag = null;
    this.#refusals.clear();
  }

  #keep(settings: Schemas["Settings"], response: Response): void {
    this.#saved = settings;
    this.#tag = response.headers.get("ETag");
  }

  async #send(): Promise<void> {
    this.#sending = true;
    while (this.#wanted.size > 0) {
      const batch = [...this.#wanted];
      try {
        const request = api.PATCH("/api/v1/settings", { body: asPatch(batch) });
        this.#keep(await accepted(request), (await request).response);
      } catch (error) {
        for (const [path] of batch) this.#refusals.set(path, explain(path, error));
      }
      for (const [path, sent] of batch) {
        if (this.#wanted.get(path) === sent) this.#wanted.delete(path);
      }
      await pause(SEND_GAP_MS);
    }
    this.#sending = false;
  }
}

function asPatch(changes: [Path, unknown][]): Schemas["Settings"] {
  const patch: Tree = {};
  for (const [path, value] of changes) {
    const keys = path.split(".");
    const leaf = keys.pop() ?? "";
    keys.reduce((tree, key) => (tree[key] ??= {}) as Tree, patch)[leaf] = value;
  }
  return patch;
}

/** Beside its own control, the rule is enough. */
function explain(path: Path, error: unknown): string {
  const problem = error instanceof Refusal ? error.problem : {};
  return problem.field === path && problem.limit ? sentence(problem.limit) : reasonFor(error);
}

export const settings = new SettingsStore();
