// Node 24 has JSON source text access, which TypeScript 6.0 does not declare.
interface JSON {
  rawJSON(text: string): unknown;
  isRawJSON(value: unknown): boolean;
}
