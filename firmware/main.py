from rtupanel.hw.board import ThisBoard
from rtupanel.supervisor import Supervisor

Supervisor(ThisBoard()).run()
