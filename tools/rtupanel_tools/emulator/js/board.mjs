// A Pico with an RS-485 transceiver. It outlives power cuts and resets; the chip does not.
import { Simulator } from 'rp2040js';
import { Chip } from './chip.mjs';

const FLASH_BYTES = 2 << 20;

export class Board {
  /** `transceiver` is { tx, rx, de, de_active_low, echo }. `ask` puts a question to Python. */
  constructor({ bootrom, flash, transceiver, startNanos, ask }) {
    Object.assign(this, { bootrom, savedFlash: flash, transceiver, ask, chip: null });
    Object.assign(this, { inputs: {}, levels: {}, i2cAddresses: [], typed: [] });
    Object.assign(this, { events: [], wantsAttention: false, resetIsDue: false });
    Object.assign(this, { othersEdges: [], othersPulling: 0, ourLevel: 1, rxLevel: null });
    this.clock = new Simulator().clock;
    this.clock.tick(startNanos);
    this.othersAlarm = this.clock.createAlarm(() => this.playOthers());
  }

  get flash() { return this.chip ? this.chip.mcu.flash.slice(0, FLASH_BYTES) : this.savedFlash; }

  report(...event) { this.events.push([this.clock.nanos, ...event]); }

  setPower(on) {
    this.savedFlash = this.flash;
    this.clock.nextAlarm = null;
    this.typed = [];
    this.rxLevel = null;
    this.chip = on ? new Chip(this.clock, this.bootrom, this.savedFlash, this) : null;
    this.setInputs(this.inputs);
    for (let pin = 0; pin < 30; pin++) this.pinChanged(pin);
    this.playOthers();
  }

  setInputs(levels) {
    Object.assign(this.inputs, levels);
    for (const [pin, level] of Object.entries(levels)) this.chip?.setInput(+pin, level);
  }

  /** Each edge is [nanos, +1 or -1]: another sender starts or stops pulling the line low. */
  addOthers(edges) {
    this.othersEdges = this.othersEdges.concat(edges).sort((a, b) => b[0] - a[0]);
    this.playOthers();
  }

  playOthers() {
    const edges = this.othersEdges;
    while (edges.length && edges.at(-1)[0] <= this.clock.nanos + 1) this.othersPulling += edges.pop()[1];
    this.updateLine();
    if (edges.length) this.othersAlarm.schedule(edges.at(-1)[0] - this.clock.nanos);
  }

  updateLine() {
    const { tx, rx, de, de_active_low: activeLow, echo } = this.transceiver;
    const deIsOn = de !== null && this.levels[de] === +!activeLow;
    const ourLevel = (de === null || deIsOn) && this.levels[tx] === 0 ? 0 : 1;
    if (ourLevel !== this.ourLevel) {
      this.report('line', (this.ourLevel = ourLevel));
      if (this.stopAtEdge) this.wantsAttention = true;
    }
    const othersLevel = +!this.othersPulling;
    const rxLevel = echo ? ourLevel & othersLevel : +deIsOn | othersLevel;
    if (rxLevel !== this.rxLevel) this.chip?.setInput(rx, (this.rxLevel = rxLevel));
  }

  run(untilNanos, stopAtEdge) {
    Object.assign(this, { stopAtEdge, wantsAttention: false });
    while (this.clock.nanos < untilNanos && !this.wantsAttention) {
      const { chip, typed } = this;
      if (!chip) return this.clock.tick(untilNanos - this.clock.nanos);
      if (chip.usbConnected && chip.usb.txFIFO.empty) for (const byte of typed.splice(0, 64)) chip.usb.sendSerialByte(byte);
      chip.run(typed.length ? Math.min(untilNanos, this.clock.nanos + 50e3) : untilNanos);
    }
    if (this.resetIsDue) this.restart();
  }

  restart() {
    const { watchdog } = this.chip;
    this.resetIsDue = false;
    this.report('reset');
    this.setPower(true);
    this.chip.watchdog.inherit(watchdog);
  }

  // What the chip calls.

  reset() { this.resetIsDue = this.wantsAttention = true; }

  pinChanged(pin) {
    const level = this.chip ? this.chip.level(pin) : null;
    if (level === (this.levels[pin] ?? null)) return;
    this.levels[pin] = level;
    if (pin !== this.transceiver.tx) this.report('pin', pin, level);
    this.updateLine();
  }

  usbOutput(bytes) {
    this.report('usb', Buffer.from(bytes).toString('hex'));
    this.wantsAttention = true;
  }

  i2cAnswers(address) { return this.i2cAddresses.includes(address); }
  i2cWrite(address, bytes) { this.report('i2c', address, Buffer.from(bytes).toString('hex')); }
  i2cRead(address) { return this.ask({ events: this.events.splice(0), i2c_read: address }).byte; }
}
