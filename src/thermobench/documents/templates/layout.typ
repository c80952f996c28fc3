// How each kind of block looks. Replace this file to restyle all the documents at once.
#let data = json(bytes(sys.inputs.data))

#let rule = 0.4pt + luma(110)
// The Chinese fonts have no bold, so the sans-serif one stands for it.
#let bold(body) = text(font: ("Libertinus Serif", "Noto Sans SC"), weight: "bold", body)

// A long serial has nowhere to break, and would run over the next cell.
#let cell(words, room: 30) = if words.len() <= room { words } else {
  show regex("[!-~А-Я]{" + str(room + 1) + ",}"): long => long.text.clusters().map(box).join()
  words
}

#let letterhead() = {
  let laboratory = data.laboratory
  let lines = (laboratory.address, laboratory.accreditation).filter(line => line != "")
  let words = (text(11.5pt, bold(laboratory.name)), ..lines).join(linebreak())
  if data.logo == none { align(center, words) } else {
    let logo = image(data.logo, width: 32mm, height: 16mm, fit: "contain")
    grid(columns: (32mm, 1fr, 32mm), column-gutter: 3mm, align: center + horizon, logo, words)
  }
  line(length: 100%, stroke: 0.8pt)
}

#let title() = align(center, block(above: 1.3em, below: 1.3em, {
  text(15pt, bold(data.title))
  linebreak()
  text(11pt, data.number)
}))

#let fields(it) = grid(
  columns: (54mm, 1fr),
  column-gutter: 3mm,
  row-gutter: 0.55em,
  ..it.rows.map(((label, value)) => (text(fill: luma(60), label), cell(value))).flatten(),
)

#let data-table(it) = block(breakable: not it.whole, {
  set text(8.5pt)
  set par(leading: 0.45em)
  // About how many digits each column has room for.
  let rooms = it.widths.map(width => calc.floor(110 * width / it.widths.sum()))
  let cells(row) = row.zip(rooms).map(((words, room)) => cell(words, room: room))
  table(
    columns: it.widths.map(width => width * 1fr),
    stroke: rule,
    inset: 3pt,
    fill: (_, y) => if y == 0 { luma(236) },
    align: (x, y) => horizon + if x in it.text { left } else if y == 0 { center } else { right },
    table.header(..cells(it.head).map(words => text(8pt, words))),
    ..it.rows.map(row => if row.strong { cells(row.cells).map(bold) } else { cells(row.cells) }).flatten(),
  )
})

#let signatures(it) = block(width: 100%, breakable: false, above: 1.2em, {
  let blank = box(width: 100%, height: 5mm, stroke: (bottom: rule))
  let lines = grid(
    columns: (1fr, 38mm, 1fr),
    column-gutter: 3mm,
    row-gutter: 2pt,
    align: (left + bottom, center + bottom, left + bottom),
    ..it.rows.map(((role, name)) => (role, blank, name, none, text(6.5pt, it.caption), none)).flatten(),
  )
  let stamp = if it.stamp != "" {
    let outline = (dash: "dashed", thickness: 0.4pt)
    rect(width: 28mm, height: 18mm, stroke: outline, align(center + horizon, text(8pt, it.stamp)))
  }
  grid(columns: (1fr, 28mm), column-gutter: 3mm, align: horizon, lines, stamp)
  align(center, text(8pt, it.end))
})

#let looks = (
  heading: it => heading(level: 1, text(10.5pt, bold(it.text))),
  paragraph: it => par(it.text),
  note: it => block(above: 0.8em, sticky: it.leads, text(8pt, it.text)),
  banner: it => block(width: 100%, stroke: 1pt, inset: 6pt, align(center, bold(it.text))),
  bullets: it => list(..it.items),
  fields: fields,
  table: data-table,
  plot: it => block(breakable: false, {
    block(below: 0.3em, text(8.5pt, it.caption))
    image(bytes(it.svg), format: "svg", width: 100%, alt: it.caption)
  }),
  signatures: signatures,
)

#let section(name) = for it in data.sections.at(name, default: ()) { looks.at(it.kind)(it) }

#let standard() = {
  show heading: set block(above: 1.2em, below: 0.7em)
  set block(spacing: 0.9em)
  letterhead()
  title()
  for name in data.sections.keys() { section(name) }
}
