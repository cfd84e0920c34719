import { Refusal, type Schemas, accepted, api } from "./client";

type Role = Schemas["Role"];
export const ROLES: Role[] = ["viewer", "operator", "admin"];

class Session {
  /** `undefined` until the camera has said; `null` when signed out. */
  user = $state.raw<Schemas["User"] | null>();
  /** Signed out by the camera rather than by choice. */
  expired = $state(false);

  may(role: Role): boolean {
    return !!this.user && ROLES.indexOf(this.user.role) >= ROLES.indexOf(role);
  }

  async check(): Promise<void> {
    try {
      this.user = await accepted(api.GET("/api/v1/session"));
    } catch (error) {
      if (!(error instanceof Refusal && error.status === 401)) throw error;
      this.expired = !!this.user;
      this.user = null;
    }
  }

  async signIn(name: string, password: string): Promise<void> {
    this.user = await accepted(api.POST("/api/v1/session", { body: { name, password } }));
    this.expired = false;
  }

  async signOut(): Promise<void> {
    await api.DELETE("/api/v1/session");
    this.user = null;
  }

  /** A new password ends the account's sessions, so our own is opened again. */
  async setPassword(name: string, password: string, recorder?: boolean): Promise<void> {
    const own = name === this.user?.name;
    this.#renewing = own;
    try {
      const request = { params: { path: { name } }, body: { password, recorder } };
      await accepted(api.PUT("/api/v1/users/{name}/password", request));
      if (own) await this.signIn(name, password);
    } finally {
      this.#renewing = false;
    }
  }

  #renewing = false;

  async noteUnauthorised(): Promise<void> {
    if (!this.#renewing) await this.check();
  }
}

export const session = new Session();
