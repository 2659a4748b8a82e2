/**
 * All of an origin's IndexedDB as JSON, and back. Both functions run in a page, so each stands alone. What JSON lacks is
 * an object with one field: `$bytes` in base64, `$file`, `$number` as text, or `$undefined`.
 */

export async function dumpDatabases() {
  const settled = (request) =>
    new Promise((resolve, reject) => {
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error);
    });
  async function encode(value) {
    if (value === undefined) return { $undefined: true };
    if (typeof value === "number" && !Number.isFinite(value)) return { $number: String(value) };
    if (typeof value !== "object" || value === null) return value;
    if (Array.isArray(value)) return Promise.all(value.map(encode));
    if (value instanceof Uint8Array) return { $bytes: value.toBase64() };
    if (value instanceof File) {
      const { name, type, lastModified } = value;
      return { $file: { name, type, lastModified, content: await encode(await value.bytes()) } };
    }
    if (value.constructor !== Object) throw new Error(`A ${value.constructor.name} cannot be dumped.`);
    return Object.fromEntries(await encode(Object.entries(value)));
  }

  const databases = [];
  for (const { name, version } of await indexedDB.databases()) {
    const database = await settled(indexedDB.open(name));
    const tables = {};
    for (const table of database.objectStoreNames) {
      const store = database.transaction(table).objectStore(table);
      if (store.keyPath !== null || store.indexNames.length > 0) throw new Error(`${table} has indexes.`);
      const [keys, values] = await Promise.all([settled(store.getAllKeys()), settled(store.getAll())]);
      tables[table] = await encode(keys.map((key, index) => [key, values[index]]));
    }
    database.close();
    databases.push({ name, version, tables });
  }
  return databases;
}

export async function loadDatabases(json) {
  const revive = (_, value) => {
    if (value?.$bytes !== undefined) return Uint8Array.fromBase64(value.$bytes);
    if (value?.$file) return new File([value.$file.content], value.$file.name, value.$file);
    if (value?.$number) return Number(value.$number);
    // A reviver cannot leave an undefined in place, but its parent's turn comes later.
    if (typeof value === "object" && value !== null)
      for (const key of Object.keys(value)) if (value[key]?.$undefined) value[key] = undefined;
    return value;
  };
  for (const { name, version, tables } of JSON.parse(json, revive)) {
    const request = indexedDB.open(name, version);
    request.onupgradeneeded = () => {
      for (const [table, rows] of Object.entries(tables)) {
        const store = request.result.createObjectStore(table);
        for (const [key, value] of rows) store.put(value, key);
      }
    };
    await new Promise((resolve, reject) => {
      request.onsuccess = () => resolve(request.result.close());
      request.onerror = () => reject(request.error);
    });
  }
}
