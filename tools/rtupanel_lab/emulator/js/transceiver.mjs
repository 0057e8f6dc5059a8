// An RS-485 transceiver, and the pair of wires beyond it.
export class Transceiver {
  /** `wiring` is { tx, rx, de, de_active_low, echo }. `index` names this pair in what is reported. */
  constructor(board, wiring, index) {
    Object.assign(this, { board, wiring, index, stopAtEdge: false });
    Object.assign(this, { othersEdges: [], othersPulling: 0, ourLevel: 1, rxLevel: null });
    this.alarm = board.clock.createAlarm(() => this.playOthers());
  }

  /** Each edge is [nanos, +1 or -1]: another sender starts or stops pulling the line low. */
  addOthers(edges) {
    this.othersEdges = this.othersEdges.concat(edges).sort((a, b) => b[0] - a[0]);
    this.playOthers();
  }

  playOthers() {
    const edges = this.othersEdges, { nanos } = this.board.clock;
    while (edges.length && edges.at(-1)[0] <= nanos + 1) this.othersPulling += edges.pop()[1];
    this.update();
    if (edges.length) this.alarm.schedule(edges.at(-1)[0] - nanos);
  }

  update() {
    const { board, wiring: { tx, rx, de, de_active_low: activeLow, echo } } = this;
    const deIsOn = de !== null && board.levels[de] === +!activeLow;
    const ourLevel = (de === null || deIsOn) && board.levels[tx] === 0 ? 0 : 1;
    if (ourLevel !== this.ourLevel) {
      board.report('line', this.index, (this.ourLevel = ourLevel));
      if (this.stopAtEdge) board.wantsAttention = true;
    }
    const othersLevel = +!this.othersPulling;
    const rxLevel = echo ? ourLevel & othersLevel : +deIsOn | othersLevel;
    if (rxLevel !== this.rxLevel) board.chip?.setInput(rx, (this.rxLevel = rxLevel));
  }
}
