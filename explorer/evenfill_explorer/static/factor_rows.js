// The factors. Fields stay in place, so that an answer from the server cannot take away what is being typed.
const make = (tag, properties = {}) => Object.assign(document.createElement(tag), properties)
const FIELDS = {name: "Name", unit: "Unit", kind: "Kind", low: "Low", high: "High", step: "Step", values: "Values"}
const EXAMPLES = {Levels: "200, 400, 800", Categories: "Pd, Pt, Ni", Held: "one value"}
const MORE = {only_if: ["Only if", "e.g. Solvent == water"], distribution: ["Distribution", "e.g. normal(10, 2)"]}

// The curve has positions and heights from 0 to 1, and each mark is a position.
function densityPicture({curve, marks, text, problem}) {
  if (problem) return [make("figcaption", {textContent: problem, className: "problem"})]
  const shape = (tag, attributes) => {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag)
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
    return element
  }
  const picture = shape("svg", {viewBox: "0 0 1 1", preserveAspectRatio: "none", role: "img", "aria-label": "The density"})
  picture.append(shape("polygon", {points: curve.map(([x, y]) => `${x},${1 - y}`).join(" ")}))
  picture.append(...marks.map((x) => shape("line", {x1: x, x2: x, y1: 0, y2: 1})))
  return [picture, make("figcaption", {textContent: text})]
}

export function render({model}) {
  const head = make("div", {className: "factor-row factor-head", ariaHidden: "true"})
  const titles = [...Object.entries(FIELDS).slice(0, -1), ["ingredient", "Mixture"]]
  head.append(...titles.map(([field, textContent]) => make("span", {textContent, className: field})))
  const list = make("div", {className: "factor-rows"})
  const forms = make("datalist", {id: "distributions"})
  list.append(head, forms)
  const rows = []
  const [add, paste, clear] = ["Add a factor", "Paste factors…", "Clear"].map((textContent) => make("button", {textContent, className: "bk-btn"}))
  const buttons = make("div", {className: "factor-buttons"})
  buttons.append(add, paste, clear)
  list.append(buttons)
  let content = null
  let awaited = 0 // rows that are here before the server knows of them

  // At once, so that typing can go straight on.
  add.onclick = () => {
    let number = rows.length + 1
    while (rows.some(({controls}) => controls.name.value === `Factor ${number}`)) number++
    addRow(content.kinds)
    show(rows.at(-1), {...content.blank, name: `Factor ${number}`}, false)
    rows.at(-1).controls.name.focus()
    rows.at(-1).controls.name.select()
    awaited = rows.length
    add.disabled = rows.length >= content.most
    model.send_msg({field: "add", value: `Factor ${number}`})
  }
  paste.onclick = () => model.send_msg({field: "paste"})
  clear.onclick = () => model.send_msg({field: "clear"})

  function addRow(kinds) {
    const row = rows.length
    const send = (field, value) => model.send_msg({row, field, value})
    const controls = {}
    for (const [field, label] of Object.entries(FIELDS)) {
      const control = (controls[field] = field === "kind" ? make("select") : make("input", {type: "text"}))
      control.ariaLabel = `${label} of factor ${row + 1}`
      control.onchange = () => send(field, (control.dataset.shown = control.value))
    }
    controls.kind.append(...kinds.map((textContent) => make("option", {textContent})))
    controls.ingredient = make("input", {type: "checkbox", ariaLabel: `Factor ${row + 1} is an ingredient`})
    controls.ingredient.title = "Tick the ingredients that add up to a total"
    controls.ingredient.onchange = () => send("ingredient", controls.ingredient.checked)
    controls.more = make("button", {ariaLabel: `More of factor ${row + 1}`})
    controls.remove = make("button", {textContent: "×", ariaLabel: `Remove factor ${row + 1}`, title: "Remove this factor"})
    controls.remove.onclick = () => ((awaited = 0), send("remove", true))
    const line = make("div", {className: "factor-row"})
    for (const [field, control] of Object.entries(controls)) line.append(Object.assign(control, {className: field}))
    controls.remove.classList.add("once")
    const more = make("div", {className: "factor-more"})
    for (const [field, [label, placeholder]] of Object.entries(MORE)) {
      const control = (controls[field] = make("input", {type: "text", placeholder, ariaLabel: `${label} of factor ${row + 1}`}))
      control.onchange = () => send(field, (control.dataset.shown = control.value))
      more.appendChild(make("label", {textContent: label})).append(control)
    }
    controls.distribution.setAttribute("list", forms.id)
    const hard = (controls.hard_to_change = make("input", {type: "checkbox", ariaLabel: `Factor ${row + 1} is hard to change`}))
    hard.onchange = () => send("hard_to_change", hard.checked)
    more.appendChild(make("label", {title: "It keeps one setting for a whole batch"})).append(hard, "Hard to change")
    const figure = more.appendChild(make("figure"))
    const open = (wanted) => {
      more.hidden = !wanted
      Object.assign(controls.more, {textContent: `More ${wanted ? "▾" : "▸"}`, ariaExpanded: `${wanted}`})
    }
    controls.more.onclick = () => open(more.hidden)
    open(false)
    buttons.before(line, more)
    rows.push({line, more, figure, open, controls})
  }

  function show({line, figure, open, controls}, factor, alone) {
    line.classList.toggle("unused", factor.unused)
    line.title = factor.unused ? "The design has fewer factors, so this one is not used" : ""
    for (const field of Object.keys({...FIELDS, ...MORE})) {
      const control = controls[field]
      // Only what the server has changed: the visitor may have typed on, or entered text that is still on its way.
      const typing = control.matches("input:focus") && control.value !== control.dataset.shown
      if (control.dataset.known !== factor[field] && !typing) window.evenfill.setText(control, (control.dataset.shown = factor[field]))
      control.dataset.known = factor[field]
    }
    for (const field of ["low", "high", "step"]) controls[field].hidden = factor.lists
    controls.step.disabled = !factor.steps
    controls.step.placeholder = factor.kind === "Whole numbers" ? "1" : "any"
    controls.low.placeholder = controls.high.placeholder = factor.distributed ? "no cut" : ""
    controls.distribution.parentNode.hidden = factor.kind !== "Continuous"
    figure.replaceChildren(...(factor.density ? densityPicture(factor.density) : []))
    figure.hidden = !factor.density
    const inUse = Boolean(factor.only_if || factor.distributed || factor.hard_to_change)
    if (inUse && !controls.more.classList.contains("in-use")) open(true) // so that no choice is at work unseen
    if (!inUse && controls.more.classList.contains("in-use") && !figure.parentNode.matches(":focus-within")) open(false)
    controls.more.classList.toggle("in-use", inUse)
    const hard = controls.hard_to_change
    if (hard.dataset.known !== `${factor.hard_to_change}`) hard.dataset.known = hard.checked = factor.hard_to_change
    controls.values.hidden = !factor.lists
    controls.values.placeholder = EXAMPLES[factor.kind] ?? ""
    const ticked = factor.ingredient && factor.kind !== "Categories"
    if (controls.ingredient.dataset.known !== `${ticked}`) controls.ingredient.dataset.known = controls.ingredient.checked = ticked
    controls.ingredient.disabled = factor.kind === "Categories" || factor.forced
    controls.remove.disabled = alone
  }

  function draw() {
    content = JSON.parse(model.content)
    if (!content) return
    if (content.rows.length >= awaited) awaited = 0
    for (const {line, more} of rows.splice(Math.max(content.rows.length, awaited))) line.remove(), more.remove()
    while (rows.length < content.rows.length) addRow(content.kinds)
    content.rows.forEach((factor, row) => show(rows[row], factor, rows.length === 1 || content.fixed))
    if (!forms.children.length) forms.append(...content.forms.map((value) => make("option", {value})))
    add.hidden = content.fixed
    clear.hidden = !content.clears
    add.disabled = rows.length >= content.most
  }

  model.on("content", draw)
  draw()
  return list
}
