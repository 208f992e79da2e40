// Keep this tab's work, bring it back after a reload, and offer what closed tabs have left.
//
// Every load of the page writes a record of its own, and removes the one it came from only if no open tab has that.
// So a duplicated tab, or work that could not be read, never overwrites anything.
const keeping = (() => {
  const PIECE = 2 * 2 ** 20
  const ROLL_CALL = 400
  const id = crypto.getRandomValues(new Uint32Array(3)).join("-")
  const ancestors = tabNotes.get("records", []).map(String)
  // Where storage is full or off, the work rides on the history entry through a reload of our own.
  const {carried, ...entry} = history.state ?? {}
  const notesFailure = tabNotes.set("records", [id, ...ancestors].slice(0, 20))
  const arrivedAt = location.search
  const page = document.documentElement
  let [work, written, restoring] = [null, new Set(), null]
  let [failure, warned, downloaded, leaving] = [null, new Set(), null, false]

  // The address follows the picture, so a reload may find it naming the design before the work's. It is the newer of
  // the two only once the visitor has gone somewhere. This note names the record that was written since then.
  const noteNewer = (recordId) => tabNotes.set("newer", recordId)
  if (performance.getEntriesByType("navigation")[0]?.type !== "reload") noteNewer("")
  addEventListener("popstate", () => noteNewer(""))
  addEventListener("pageshow", (event) => event.persisted && noteNewer(""))

  const channel = window.BroadcastChannel && new BroadcastChannel("evenfill")
  channel?.addEventListener("message", ({data}) => data === "who" && channel.postMessage({id}))

  async function openTabs() {
    const open = new Set([id])
    const hear = ({data}) => open.add(data.id)
    channel?.addEventListener("message", hear)
    channel?.postMessage("who")
    await new Promise((resolve) => setTimeout(resolve, ROLL_CALL))
    channel?.removeEventListener("message", hear)
    return open
  }

  function saveProject({record, parts}) {
    try {
      const {project} = JSON.parse(record.index)
      const [design, ...pinned] = [project.design, ...project.pinned].map((number) => JSON.parse(parts.get(number)))
      download("evenfill-project.json", JSON.stringify({...project, design, pinned}))
    } catch {
      download("evenfill-damaged-work.txt", record.index, ...parts.values())
    }
  }

  const saveOwn = () => saveProject((downloaded = work))
  const atRisk = () => Boolean(failure && work?.record.own.length)

  function reportFailure(error) {
    failure = error
    if (!error) return warned.clear(), dismiss("storage")
    // Once at first, and once more when there is something to lose.
    if (warned.has(atRisk())) return
    warned.add(atRisk())
    const cause = error.name === "QuotaExceededError" ? "is full" : "is turned off"
    const text = `This browser's storage ${cause}, so your work is not being kept. Save the project file before you reload or leave.`
    dismiss("storage")
    warn("storage", "asides", text, {"Save project file": saveOwn, Dismiss: () => dismiss("storage")})
  }

  async function store() {
    const {record, parts} = work
    const before = written
    written = new Set(parts.keys())
    try {
      const added = [...parts].filter(([number]) => !before.has(number))
      const existed = await storage.write(record, added, [...before].filter((number) => !parts.has(number)))
      if (!existed && before.size) return (written = new Set()), store() // it was cleared from outside
    } catch (error) {
      written = new Set()
      noteNewer("")
      return reportFailure(error), false
    }
    return reportFailure(notesFailure), true
  }

  // `done` names the records whose work this tab has now stored as its own.
  async function tidy(done) {
    const open = await openTabs()
    for (const record of await storage.list()) {
      const worthless = !record.own?.length && Date.now() - record.saved > 24 * 3600 * 1000
      if (!open.has(record.id) && (done.includes(record.id) || worthless)) await storage.remove(record.id)
    }
    await offer(open)
  }

  function hand(action, {record, parts}, from) {
    restoring = {action, from}
    const listed = [...parts].map(([number, text]) => `"${number}":${text}`)
    const text = `{"index":${record.index},"parts":{${listed.join()}}}`
    const address = {query: location.search.slice(1), design: entry.design ?? "", newer: tabNotes.get("newer", "") === record.id}
    for (let start = 0; start < text.length; start += PIECE) {
      send({action, text: text.slice(start, start + PIECE), start, last: start + PIECE >= text.length, ...address})
    }
  }

  function restored({problem}, stored) {
    const {action, from} = restoring ?? {from: []}
    restoring = null
    stored.then((kept) => tidy(kept && !problem ? from : [])).catch(() => {}) // storage that is off has said so
    if (problem) {
      const text = `Your earlier work could not be restored, and has been left as it was. ${problem}`
      warn("damaged", "asides", text, {Dismiss: () => dismiss("damaged")})
    }
    if (action === "adopt") return
    if (carried) history.replaceState(entry, "")
    delete page.dataset.restoring
    dispatchEvent(new Event("evenfill:restored"))
    typing.retype((address) => !problem && ("design" in entry || address === arrivedAt))
  }

  async function clear(recordId) {
    const kept = await storage.read(recordId).catch(() => null)
    await storage.remove(recordId)
    plans((kept) => kept.removeItem(PLANS))
    if (failure) store()
    const bringBack = () => storage.write(kept.record, [...kept.parts], []).then(() => (dismiss("cleared"), offer()))
    dismiss("cleared")
    const actions = buttons({"Bring it back": kept && bringBack, Dismiss: () => dismiss("cleared")})
    post("cleared", "asides", make("div", {className: "toast", role: "status"}, make("span", {textContent: "That work was cleared from this browser."}), ...actions))
    await offer()
  }

  function offered(record) {
    const read = (use) => async () => {
      const kept = await storage.read(record.id)
      kept ? use(kept) : offer()
    }
    const when = new Date(record.saved).toLocaleString([], {dateStyle: "medium", timeStyle: "short"})
    const words = make("span", {}, make("b", {textContent: record.design || "Unfinished design."}), ` With ${record.own.join("; ")}. `, make("time", {textContent: when}))
    const row = make("li", {}, words, ...buttons({
      Restore: read((kept) => restoring || (row.remove(), hand("adopt", kept, [record.id]))),
      "Save file": read(saveProject),
      Clear: () => clear(record.id),
    }))
    return row
  }

  async function offer(open) {
    const [taken, declined] = [open ?? (await openTabs()), tabNotes.get("declined", [])]
    const left = (await storage.list()).filter((r) => r.own?.length && !taken.has(r.id) && !declined.includes(r.id))
    dismiss("offer")
    if (!left.length) return
    const later = () => (tabNotes.set("declined", [...declined, ...left.map((r) => r.id)]), dismiss("offer"))
    const title = make("strong", {textContent: left.length > 1 ? "Work from closed tabs" : "Work from a closed tab"})
    const rows = left.sort((a, b) => b.saved - a.saved).map(offered)
    const card = make("section", {className: "toast offer"}, title, make("ul", {}, ...rows), ...buttons({"Not now": later}))
    card.setAttribute("aria-label", title.textContent)
    post("offer", "asides", card)
  }

  async function ownWork() {
    if (carried) return carried
    for (const ancestor of ancestors) {
      const kept = await storage.read(ancestor).catch(() => null)
      if (kept) return kept
    }
  }

  // An update that could not be applied may have held parts of the work. Asking once cannot become a loop.
  let asked = false
  function askAgain() {
    if (!asked) send?.({action: "resend"})
    asked = true
  }

  // The plans that were downloaded as CSV, which all tabs share so that such a file can be offered its limits back.
  const PLANS = "evenfill-plans"
  function plans(change) {
    try {
      if (change) return change(localStorage)
      send?.({action: "plans", plans: JSON.parse(localStorage.getItem(PLANS)) ?? []})
    } catch {} // where storage is off, each tab knows its own
  }
  line.then(() => plans())
  addEventListener("storage", ({key}) => key === PLANS && plans())

  onMessage((message) => {
    if (message.plans) plans((kept) => kept.setItem(PLANS, JSON.stringify(message.plans)))
    if (message.work) {
      const {index, design, own, parts, fresh} = message.work
      const texts = new Map([...(work?.parts ?? []), ...fresh])
      const whole = parts.every((number) => texts.has(number))
      const record = {id, saved: Date.now(), index, design, own}
      if (whole) work = {record, parts: new Map(parts.map((number) => [number, texts.get(number)]))}
      noteNewer(whole ? id : "")
      const stored = whole ? store() : Promise.resolve(false)
      if (message.restored) restored(message.restored, stored)
      asked = false
      if (!whole) return askAgain()
    }
    if (message.answer) typing.confirm(message.answer)
  })
  // A tab that slept through a roll call looked closed, and its record may be gone.
  document.addEventListener("visibilitychange", () => work && !document.hidden && store())
  addEventListener("beforeunload", (event) => atRisk() && downloaded !== work && !leaving && event.preventDefault())

  if (carried || ancestors.length) page.dataset.restoring = ""
  Promise.all([ownWork(), line]).then(([kept]) => {
    // Older ancestors were removed once the next had their work, or else could not be read and must stay.
    kept ? hand("resume", kept, [kept.record.id]) : send({action: "begin"})
  })

  return {
    askAgain,
    safe: () => !atRisk(),
    projectButton: () => ({"Save project file": work?.record.own.length && saveOwn}),

    // Returns false, and stays, if the work would be lost.
    reload() {
      try {
        if (failure && work) history.replaceState({...history.state, carried: work}, "")
      } catch {
        if (atRisk() && downloaded !== work) return false
      }
      leaving = true
      location.reload()
      return true
    },
  }
})()
