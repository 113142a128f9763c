import asyncio

from sim_hw.process import serve

asyncio.run(serve())
