import { parsePolicy, PolicyFileError, type Policy } from '#access';
import { InputError, packagePath, readTextFile } from '#files';

const MAX_BYTES = 1 << 20;

/** Reads a YAML file of the deployer's, and reports its faults as theirs to mend. */
export function readYamlInput<T>(file: string, parse: (text: string, fileName: string) => T): T {
  try {
    return parse(readTextFile(file, MAX_BYTES), file);
  } catch (error) {
    throw error instanceof PolicyFileError ? new InputError(error.message) : error;
  }
}

export const loadPolicy = (file = packagePath('policy.yaml')): Policy => readYamlInput(file, parsePolicy);
