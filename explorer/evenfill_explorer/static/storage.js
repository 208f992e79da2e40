// Kept work, in IndexedDB: a record for each tab, and the numbered parts that the record's index names.
const PATIENCE_TO_OPEN = 5000
let opening = null

const outcome = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result)
    request.onerror = () => reject(request.error)
  })

const ending = (transaction) =>
  new Promise((resolve, reject) => {
    transaction.oncomplete = resolve
    transaction.onabort = () => reject(transaction.error ?? new Error("The browser gave up the write"))
    transaction.commit?.() // or a reload in this very moment would undo it
  })

function database() {
  opening ??= new Promise((resolve, reject) => {
    const request = indexedDB.open("evenfill", 1)
    request.onupgradeneeded = () => ["tabs", "parts"].forEach((name) => request.result.createObjectStore(name))
    outcome(request).then((opened) => resolve(Object.assign(opened, {onclose: () => (opening = null)})), reject)
    setTimeout(() => reject(new Error("Storage does not answer")), PATIENCE_TO_OPEN)
  })
  opening.catch(() => (opening = null))
  return opening
}

async function stores(mode) {
  const transaction = (await database()).transaction(["tabs", "parts"], mode)
  return {transaction, tabs: transaction.objectStore("tabs"), parts: transaction.objectStore("parts")}
}

const partsOf = (id) => IDBKeyRange.bound([id, -Infinity], [id, Infinity])

const storage = {
  // Resolves to whether the record was there before.
  async write(record, added, removed) {
    const {transaction, tabs, parts} = await stores("readwrite")
    const before = tabs.count(record.id)
    try {
      for (const number of removed) parts.delete([record.id, number])
      for (const [number, text] of added) parts.put(text, [record.id, number])
      tabs.put(record, record.id)
    } catch (error) {
      transaction.abort()
      throw error
    }
    await ending(transaction)
    return before.result > 0
  },

  async read(id) {
    const {tabs, parts} = await stores("readonly")
    const requests = [tabs.get(id), parts.getAllKeys(partsOf(id)), parts.getAll(partsOf(id))]
    const [record, keys, texts] = await Promise.all(requests.map(outcome))
    return record && {record, parts: new Map(keys.map(([, number], at) => [number, texts[at]]))}
  },

  async list() {
    return outcome((await stores("readonly")).tabs.getAll())
  },

  async remove(id) {
    const {transaction, tabs, parts} = await stores("readwrite")
    tabs.delete(id)
    parts.delete(partsOf(id))
    await ending(transaction)
  },
}

// Small notes that last as long as the tab. Where they are not allowed, the tab does without.
const tabNotes = {
  get(name, otherwise) {
    try {
      const note = JSON.parse(sessionStorage.getItem(`evenfill-${name}`))
      return note?.constructor === otherwise.constructor ? note : otherwise
    } catch {
      return otherwise
    }
  },

  // Returns the error, if there was one.
  set(name, value) {
    try {
      sessionStorage.setItem(`evenfill-${name}`, JSON.stringify(value))
    } catch (error) {
      return error
    }
  },
}
