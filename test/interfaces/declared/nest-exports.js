import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { fieldKey, literal, unionOf } from '../shape.js';
import { load, pathIn } from './checkout.js';

const isPrivate = ({ valueDeclaration }) =>
  valueDeclaration && ts.getCombinedModifierFlags(valueDeclaration) & ts.ModifierFlags.NonPublicAccessibilityModifier;

/** Gives a function that turns a type into a shape. The package's own types are opened; others' are named. */
function typeReader(checker) {
  const isOwn = (symbol) =>
    symbol?.declarations?.every((node) => node.getSourceFile().fileName.startsWith(pathIn('dist')));

  function ofSignature(signature) {
    const takes = {};
    signature.getParameters().forEach((parameter, index) => {
      const required = !checker.isOptionalParameter(parameter.valueDeclaration);
      takes[fieldKey(`argument ${index + 1}`, required)] = ofMember(parameter, required);
    });
    return { $takes: takes, returns: read(signature.getReturnType()) };
  }

  function ofObject(type) {
    const shape = {};
    const signatures = type.getCallSignatures();
    if (signatures.length > 0) shape['()'] = unionOf(signatures.map(ofSignature));
    for (const property of type.getProperties()) {
      if (isPrivate(property) || property.name === 'prototype') continue;
      const required = !(property.flags & ts.SymbolFlags.Optional);
      shape[fieldKey(property.name, required)] = ofMember(property, required);
    }
    return shape;
  }

  function ofMember(symbol, required) {
    const type = checker.getTypeOfSymbol(symbol);
    if (required || !type.isUnion()) return read(type);
    return ofUnion(type.types.filter(({ flags }) => !(flags & ts.TypeFlags.Undefined)));
  }

  const ofUnion = (types) => unionOf(types.map(read));

  function read(type) {
    if (type.flags & ts.TypeFlags.BooleanLike) return 'boolean';
    if (type.isLiteral()) return literal(type.value);
    if (type.isUnion()) return ofUnion(type.types);
    if (checker.isArrayType(type)) return [read(checker.getTypeArguments(type)[0])];
    if (isOwn(type.symbol)) return ofObject(type);
    // The alias may be one of the package's own, which is free to change its name.
    const flags = ts.TypeFormatFlags.NoTruncation | (isOwn(type.aliasSymbol) ? ts.TypeFormatFlags.InTypeAlias : 0);
    return checker.typeToString(type, undefined, flags).replaceAll(' | ', '|');
  }

  return read;
}

/** What `chartgate/nest` exports when it runs, and what its declarations say. */
export async function nestExports() {
  const { exports } = JSON.parse(readFileSync(pathIn('package.json'), 'utf8'));
  const entry = pathIn(exports['./nest'].types);
  const program = ts.createProgram([entry], { strict: true, module: ts.ModuleKind.NodeNext, types: [] });
  const checker = program.getTypeChecker();
  const read = typeReader(checker);
  const values = await load('chartgate/nest');

  const all = {};
  for (const exported of checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)))) {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    const described = {};
    if (exported.name in values) described.value = read(checker.getTypeOfSymbol(symbol));
    if (symbol.flags & ts.SymbolFlags.Type) described.type = read(checker.getDeclaredTypeOfSymbol(symbol));
    all[exported.name] = described;
  }
  return all;
}
