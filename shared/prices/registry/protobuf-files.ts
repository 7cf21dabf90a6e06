// Parses a Protobuf schema and its references. Each is either .proto text, or a file descriptor in base64.
import protobuf, { type Field, type NamespaceBase, type Root, type Type } from "protobufjs";
import descriptor, { type IDescriptorProto, type IFileDescriptorProto } from "protobufjs/ext/descriptor.js";
import type { RegisteredSchema } from "../../clients/registry/fetch-schema.js";
import { quoted } from "../events/refusal.js";
import { KNOWN_PACKAGE, KNOWN_TYPES } from "./protobuf-known.js";

const BASE64 = /^[A-Za-z\d+/]+=*$/;
const IMPLICIT_PRESENCE = 2;
/** protobufjs takes quadratic time: 5 s for a message of 8,000 fields. */
const MAX_DECLARATIONS = 10_000;

type File = string | IFileDescriptorProto;

/** A message type, with those inside it in the order in which message indexes count them. */
export interface Declared {
  /** Null for the entry of a map, which only a descriptor counts. */
  readonly type: Type | null;
  readonly nested: readonly Declared[];
}

/** The top-level messages of the schema itself. Throws if it is not valid. */
export function declaredMessages({ text, references }: RegisteredSchema): Declared[] {
  const [main, ...others] = [text, ...references].map(fileOf);
  if (sumOf([main, ...others], countDeclarations) > MAX_DECLARATIONS) {
    throw new Error(`it has over ${MAX_DECLARATIONS} types, fields and options`);
  }
  const root = new protobuf.Root();
  // It comes first, while no other file has added to its package.
  const declared = addFile(root, main);
  for (const file of others) addFile(root, file);
  addKnownTypes(root);
  const types = new Map(everythingIn(root).map((each) => [each.fullName, each]));
  for (const type of types.values()) {
    if (type instanceof protobuf.Type) for (const field of [...type.fieldsArray]) qualify(type, field, types);
  }
  root.resolveAll();
  return declared;
}

function fileOf(text: string): File {
  if (!BASE64.test(text.trim())) return text;
  return descriptor.FileDescriptorProto.decode(Buffer.from(text, "base64")) as IFileDescriptorProto;
}

function sumOf<T>(items: readonly T[] | undefined, count: (item: T) => number): number {
  return items?.reduce((sum, item) => sum + count(item), 0) ?? 0;
}

function countDeclarations(file: File): number {
  if (typeof file !== "string") return countInMessage({ nestedType: file.messageType, enumType: file.enumType });
  const tokens = protobuf.tokenize(file, false);
  let count = 0;
  for (let token = tokens.next(); token !== null; token = tokens.next()) {
    if (token === "=" || token === "{") count++;
  }
  return count;
}

function countInMessage({
  field = [],
  oneofDecl = [],
  extension = [],
  enumType,
  nestedType,
}: IDescriptorProto): number {
  const own = 1 + field.length + oneofDecl.length + extension.length;
  return own + sumOf(enumType, ({ value = [] }) => 1 + value.length) + sumOf(nestedType, countInMessage);
}

function addFile(root: Root, file: File): Declared[] {
  if (typeof file !== "string") return addDescriptor(root, file);
  const { package: name } = protobuf.parse(file, root, { keepCase: true });
  return declaredInText(name ? root.define(name) : root);
}

function declaredInText(parent: NamespaceBase): Declared[] {
  const types = parent.nestedArray.filter((each) => each instanceof protobuf.Type);
  return types.map((type) => ({ type, nested: declaredInText(type) }));
}

function addDescriptor(root: Root, file: IFileDescriptorProto): Declared[] {
  const parent = file.package ? root.define(file.package) : root;
  const options = file.options as { features?: { fieldPresence?: number } } | undefined;
  const isImplicit = options?.features?.fieldPresence === IMPLICIT_PRESENCE;
  const context = {
    keepCase: true,
    edition: file.syntax === "editions" ? "2023" : file.syntax,
    features: isImplicit ? ({ field_presence: "IMPLICIT" } as object) : undefined,
  };
  for (const each of file.messageType ?? []) parent.add(protobuf.Type.fromDescriptor(each, context));
  for (const each of file.enumType ?? []) parent.add(protobuf.Enum.fromDescriptor(each, context));
  return declaredInDescriptor(parent, file.messageType);
}

function declaredInDescriptor(parent: NamespaceBase, messages: IDescriptorProto[] = []): Declared[] {
  return messages.map(({ name = "", nestedType }) => {
    const type = parent.get(name);
    if (!(type instanceof protobuf.Type)) return { type: null, nested: [] };
    return { type, nested: declaredInDescriptor(type, nestedType) };
  });
}

/** A copy that came as a reference is replaced, so that each has the fields that its conversion expects. */
function addKnownTypes(root: Root): void {
  for (const [fullName, { fields }] of KNOWN_TYPES) {
    const dot = fullName.lastIndexOf(".");
    const [packageName, name] = [fullName.slice(1, dot), fullName.slice(dot + 1)];
    const copy = root.define(packageName).get(name);
    copy?.parent?.remove(copy);
    protobuf.parse(`syntax = "proto3"; package ${packageName}; message ${name} { ${fields} }`, root);
  }
}

/** Lists the messages and enums. It removes services and extensions, which may name types that are not there. */
function everythingIn(parent: NamespaceBase): protobuf.ReflectionObject[] {
  return [...parent.nestedArray].flatMap((each) => {
    if (each instanceof protobuf.Enum) return [each];
    if (each instanceof protobuf.Type) return [each, ...everythingIn(each)];
    if (each instanceof protobuf.Namespace && !(each instanceof protobuf.Service)) return everythingIn(each);
    parent.remove(each);
    return [];
  });
}

/** Gives the field's type its full name. protobufjs would also search inner scopes, and could find another type. */
function qualify(owner: Type, field: Field, types: ReadonlyMap<string, unknown>): void {
  const { type } = field;
  if (Object.hasOwn(protobuf.types.basic, type) || types.has(type)) return;
  for (let scope: NamespaceBase | null = owner; scope; scope = scope.parent) {
    if (types.has(`${scope.fullName}.${type}`)) return void (field.type = `${scope.fullName}.${type}`);
  }
  if (!KNOWN_PACKAGE.test(type)) throw new Error(`the type ${quoted(type)} is not defined`);
  // Its bytes are then skipped, like those of any unknown field.
  field.partOf?.remove(field);
  field.parent?.remove(field);
}
