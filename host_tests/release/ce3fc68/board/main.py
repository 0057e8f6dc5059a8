from rtupanel_linked import ThisBoard
from rtupanel_linked import Supervisor

Supervisor(ThisBoard()).run()
