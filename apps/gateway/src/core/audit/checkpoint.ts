import { renameSync, writeFileSync } from 'node:fs';
import { z } from 'zod';
import { InputError, readTextFile } from '#files';

const MAX_BYTES = 256 << 20;

const schema = z.object({
  format: z.literal(1),
  savedAt: z.string(),
  chains: z.array(z.object({ id: z.uuid(), seq: z.int().min(0), hash: z.string() })),
});

/** Where each chain ended. Nothing inside the database can show that its newest records are gone; this can. */
export type Checkpoint = z.infer<typeof schema>;

export function readCheckpoint(file: string): Checkpoint {
  const text = readTextFile(file, MAX_BYTES);
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    throw new InputError(`${file} is not a checkpoint that \`chartgate audit verify --save-checkpoint\` wrote.`);
  }
}

/** A failure leaves the earlier checkpoint in place. */
export function writeCheckpoint(file: string, checkpoint: Checkpoint): void {
  const draft = `${file}.${process.pid}.tmp`;
  try {
    writeFileSync(draft, `${JSON.stringify(checkpoint, null, 2)}\n`, { flush: true });
    renameSync(draft, file);
  } catch (error) {
    throw new InputError(`${file}: cannot be written (${(error as NodeJS.ErrnoException).code ?? 'unknown cause'}).`);
  }
}
