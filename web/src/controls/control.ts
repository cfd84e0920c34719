/** What every kind of control takes. */
export interface Control<T> {
  label: string;
  value: T;
  disabled?: boolean;
  describedBy?: string;
  onchange: (value: T) => void;
}
