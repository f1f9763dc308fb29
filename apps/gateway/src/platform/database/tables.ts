/** Every table. The list of migrations, at the top, adds each feature's own to this. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- it is filled by declaration merging
export interface Tables {}
