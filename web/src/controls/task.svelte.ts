import { reasonFor } from "../api/client";

/** Something the user asked for, and how it went. */
export class Task {
  busy = $state(false);
  error = $state("");
  done = $state("");

  async run(work: () => Promise<unknown>, done = ""): Promise<void> {
    this.busy = true;
    this.error = this.done = "";
    try {
      await work();
      this.done = done;
    } catch (error) {
      this.error = reasonFor(error);
    }
    this.busy = false;
  }

  /** A form's `onsubmit`. */
  submit(work: () => Promise<unknown>, done = ""): (event: Event) => void {
    return (event) => {
      event.preventDefault();
      void this.run(work, done);
    };
  }
}
