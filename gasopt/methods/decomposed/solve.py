"""The decomposition: a best-first search over parts of the hydraulics.

Each visit to a part reduces it, bounds it by its linear relaxation, looks for a point, and
tightens its box. A part that no longer tightens is split on a switch or, if none is in doubt,
handed to the global solver. Mixing comes in only once a point has broken a heat bound.
"""

import heapq
import itertools
import math
import time
from dataclasses import dataclass, field, replace
import os

import numpy as np

from gasopt.methods.attempt import Attempt
from gasopt.methods.decomposed.core_program import CoreProgram
from gasopt.methods.decomposed.expand import expand
from gasopt.methods.decomposed.heat import add_mixing
from gasopt.methods.decomposed.hydraulics import Hydraulics, hydraulics_of
from gasopt.methods.decomposed.narrow import InfeasibleError
from gasopt.methods.decomposed.reduce import reduce
from gasopt.methods.decomposed.rounding import fix_choices, misfits_bar
from gasopt.program.global_solve import pyomo_model, solve_model
from gasopt.program.local import local_search
from gasopt.program.program import Vector
from gasopt.program.propagate import propagate
from gasopt.program.relaxation import Relaxation
from gasopt.results.result import allowed_gap_bar
from gasopt.solvers.registry import load_solver

DBG=os.environ.get('DBG')
PROG=float(os.environ.get('PROG',.8))

@dataclass(order=True)
class Part:
    rank: tuple = field()
    bound_bar: float = field(compare=False)
    hydraulics: Hydraulics = field(compare=False)
    depth: int = field(compare=False)
    path: str = field(compare=False,default='')


def solve(attempt: Attempt) -> None:
    Search(attempt).run()


class Search:
    def __init__(self, attempt):
        self.attempt = attempt
        self.deadline = time.monotonic() + attempt.seconds_left
        self.queue=[]; self.count=itertools.count(); self.mixing=False; self.visits=0; self.left=math.inf; self.solver_calls=0

    @property
    def cutoff(self):
        s=self.attempt.solution
        return math.inf if s is None else s.objective_bar-0.8*allowed_gap_bar(s.objective_bar)

    def push(self,h,bound,depth,path):
        heapq.heappush(self.queue,Part((round(bound,3),-depth,next(self.count)),bound,h,depth,path))

    def run(self):
        at=self.attempt
        self.push(hydraulics_of(at.instance,at.settings.loss),0.0,0,'')
        while self.queue and time.monotonic()<self.deadline:
            part=heapq.heappop(self.queue)
            if part.bound_bar>=self.cutoff: continue
            try: self.visit(part)
            except InfeasibleError: pass
        at.bound_bar=max(0,min([self.cutoff,self.left]+[p.bound_bar for p in self.queue]))
        at.message=f'{self.visits} visits {self.solver_calls} solver {len(self.queue)} open'

    def improve(self,cp,lo,hi,x,name):
        lo,hi=lo.copy(),hi.copy()
        fix_choices(cp,x,lo,hi)
        L=local_search(cp.program.arrays,lo,hi,x,self.deadline,iterations=15)
        if L and L.is_feasible and cp.program.arrays.cost@L.x<self.cutoff:
            r=self.attempt.offer(expand(self.attempt.instance,cp,L.x),name)
            if DBG: print('   FOUND',cp.program.arrays.cost@L.x,r.violations[:2])

    def visit(self,part):
        self.visits+=1
        cp=CoreProgram(reduce(part.hydraulics));A=cp.program.arrays
        lo,hi=cp.box();h=cp.core.hydraulics
        if self.visits==1 and not len(A.binaries):
            self.improve(cp,lo,hi,cp.newton_start(),'newton')
            if self.cutoff<=0: return
        if not propagate(A,lo,hi): return
        if h.groups:
            h=cp.narrowed_to(lo,hi)
            g=min(h.groups,key=lambda g:len(h.groups[g]))
            for o in h.groups[g]:
                c=h.copy();c.groups[g]=(o,);self.push(c,part.bound_bar,part.depth+1,part.path+' '+o.id)
            return
        R=Relaxation(A,lo,hi,self.cutoff);b=max(part.bound_bar,R.bound())
        if b>=self.cutoff: return
        if self.queue and b>part.bound_bar+.01 and b>self.queue[0].bound_bar+.01:
            return self.push(cp.narrowed_to(lo,hi),b,part.depth,part.path)
        x=R.point
        if x is None:
            print('LPFAIL',R._highs.getModelStatus());self.left=min(self.left,b);return
        w=(hi-lo)[A.nonlinear_columns]
        R.tighten(A.nonlinear_columns.tolist(),self.deadline)
        if not propagate(A,lo,hi): return
        w2=(hi-lo)[A.nonlinear_columns]
        ratio=np.mean((w2[w>.01]+.01)/(w[w>.01]+.01)) if (w>.01).any() else 1
        mis={a:min(m) for a,m in misfits_bar(cp,x).items() if hi[cp.mode_columns[a]].sum()>1.5}
        worst=max(mis,key=mis.get) if mis else None
        arcs=list(self.attempt.instance.network.arcs)
        if DBG: print(f'{self.deadline-time.monotonic():.2f} {part.path} b={b:.3f} cut={self.cutoff:.3f} ratio={ratio:.2f} w={w2.sum():.0f} res={A.residuals(x).max():.1f} bin={len(mis)} curves={len(A.argument)}',worst and (arcs[worst],round(mis[worst],3)))
        if ratio>=PROG or worst is None or mis[worst]<1e-3 : self.improve(cp,*cp.box(),x,'local search')
        if b>=self.cutoff: return
        h=cp.narrowed_to(lo,hi)
        if ratio<PROG: return self.push(h,b,part.depth,part.path)
        if worst is not None and mis[worst]>1e-3:
            for m in h.modes[worst]:
                c=h.copy();c.modes[worst]=(m,);self.push(c,b,part.depth+1,part.path+f' {arcs[worst][0]}{arcs[worst][-3:]}={m.state}')
            return
        res=A.residuals(x); k=int(np.argmax(np.bincount(A.argument,res*np.where(A.curve.factor==1,1,1)))); mid=(lo[k]+hi[k])/2
        for side in (0,1):
            l,u=lo.copy(),hi.copy()
            (l if side else u)[k]=mid
            if propagate(A,l,u): self.push(cp.narrowed_to(l,u),b,part.depth+1,part.path+f' x{k}{"<>"[side]}')
