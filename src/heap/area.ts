import { alignUp, type Fields, record, type View } from "../wasm/index.ts";

/** Variables at fixed addresses: `view` is for generated code, and `index` has each one's index in `Memory.i32`. */
export interface Variables<F extends Fields> {
  view(): View<F>;
  readonly index: Readonly<Record<keyof F, number>>;
}

/**
 * A range of a VM's memory that is handed out at fixed addresses, as modules load. The prebuilt kernel has
 * those addresses in it, and bundles load modules in different orders. So only one module may reserve from an area.
 */
export class Area {
  private readonly limit: number;

  constructor(
    /** The first address that has not been handed out. */
    public end: number,
    size = Infinity,
  ) {
    this.limit = end + size;
  }

  reserve(bytes: number): number {
    const start = this.end;
    this.end += alignUp(bytes, 8);
    if (this.end > this.limit) throw new Error("an area of the statics is too small");
    return start;
  }

  /** A smaller area, for another module to reserve from. */
  part(bytes: number): Area {
    return new Area(this.reserve(bytes), bytes);
  }

  variables<const F extends Fields>(fields: F): Variables<F> {
    const layout = record(fields);
    const start = this.reserve(layout.SIZE);
    const indexes = Object.keys(fields).map((name) => [name, (start + layout[name]) >> 2]);
    return { view: () => layout.at(start), index: Object.fromEntries(indexes) };
  }
}
