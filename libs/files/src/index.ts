export { InputError } from './input-error.js';
export { packagePath, packageVersion } from './package-path.js';
export { fileVariableOf, overlayVariables, readSecret } from './secret-variable.js';
export { decodeText, encodingOf, fileFailure, readTextFile } from './text-file.js';
