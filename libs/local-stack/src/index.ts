export { readStackInfo, stackHome, type StackInfo } from './stack-info.js';
