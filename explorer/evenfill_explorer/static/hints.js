// Explains a term on hover, focus or tap. A term is a control's label that is among the `hints`, or has its own.
const hints = JSON.parse(document.getElementById("evenfill-hints").textContent)
const tip = make("div", {className: "hint-tip", role: "tooltip", hidden: true})
document.body.append(tip)

function hinted(event) {
  for (const element of event.composedPath().slice(0, 3)) {
    if (element.dataset?.hint) return [element, element.dataset.hint]
    if (!element.matches?.("input, select, textarea, label, button, th, td.strong, .note-label")) continue
    const words = element.labels?.[0]?.textContent || element.ariaLabel || element.textContent
    const term = words.trim().replace(/, by dragging$/, "")
    if (Object.hasOwn(hints, term)) return [element, hints[term]]
  }
  return []
}

let [hintTimer, hintedElement] = [null, null]
function hideHint() {
  clearTimeout(hintTimer)
  ;[tip.hidden, hintedElement] = [true, null]
}

// Beside the sidebar, so that it covers no other control; elsewhere below its term, or above if there is no room.
function showHint(element, text) {
  Object.assign(tip, {textContent: text, hidden: false})
  const [at, side] = [element, document.querySelector("aside")].map((one) => one.getBoundingClientRect())
  const beside = at.right <= side.right && at.top >= side.top && side.right + tip.offsetWidth + 12 < innerWidth
  const below = at.bottom + tip.offsetHeight + 10 < innerHeight
  const left = beside ? side.right - 6 : Math.min(at.left, innerWidth - tip.offsetWidth - 6)
  const top = beside ? Math.min(at.top, innerHeight - tip.offsetHeight) : below ? at.bottom + 5 : at.top - tip.offsetHeight - 5
  Object.assign(tip.style, {left: `${Math.max(left, 4)}px`, top: `${top}px`})
}

function offerHint(event, delay) {
  const [element, text] = hinted(event)
  if (element === hintedElement && (delay || !tip.hidden)) return
  hideHint()
  if (!element) return
  hintedElement = element
  element.setAttribute("aria-description", text)
  hintTimer = setTimeout(() => element.isConnected && element.getClientRects().length && showHint(element, text), delay)
}

// Between the elements of one shadow root, pointerover and focusin do not reach the document.
addEventListener("pointermove", (event) => event.pointerType === "mouse" && !event.buttons && offerHint(event, 350))
addEventListener("keyup", (event) => event.key === "Tab" && offerHint(event, 0))
addEventListener("focusin", (event) => event.composedPath()[0].matches?.(":focus-visible") && offerHint(event, 0))
addEventListener("pointerup", (event) => {
  if (event.pointerType === "mouse") return
  offerHint(event, 0)
  // A button was tapped for what it does, so its hint soon gets out of the way.
  const tapped = hintedElement
  if (tapped?.matches(".bk-btn")) setTimeout(() => hintedElement === tapped && hideHint(), 1400)
})
addEventListener("pointerdown", (event) => event.pointerType === "mouse" && ((tip.hidden = true), clearTimeout(hintTimer)))
addEventListener("keydown", hideHint)
addEventListener("wheel", hideHint, {passive: true})
addEventListener("touchmove", hideHint, {passive: true})
