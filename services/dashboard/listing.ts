/** A list that is sent as a bare JSON array. A header says whether it was cut short, since the array cannot. */
export class Listing<T> {
  constructor(
    readonly items: T[],
    readonly more: boolean,
  ) {}
}
