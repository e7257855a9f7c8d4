"""A best-first search over parts of the hydraulics.

Each visit reduces a part, bounds it by its linear relaxation and looks for a point in it. Then
the part's box is tightened or, where that no longer pays, the part is split.
"""

import heapq
import itertools
import math
import time, os
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from gasopt.methods.decomposed.branching import doubtful_switches, loosest_column, strongest
from gasopt.methods.decomposed.core_program import CoreProgram
from gasopt.methods.decomposed.hydraulics import Hydraulics
from gasopt.methods.decomposed.narrow import InfeasibleError
from gasopt.methods.decomposed.rounding import nearest_choices
from gasopt.program.local import local_search
from gasopt.program.program import Vector
from gasopt.program.propagate import propagate
from gasopt.program.relaxation import Relaxation
E_=os.environ.get
DBG=E_('DBG')
PROG=float(E_('PROG',.8)); OB=int(E_('OB',1)); SP=float(E_('SP',0))

@dataclass(frozen=True)
class Part:
    hydraulics: Hydraulics
    bound_bar: float
    depth: int = 0
    whole: bool = False


class Search(ABC):
    def __init__(self, deadline: float) -> None:
        self.deadline = deadline
        self.visits = 0
        self.best_bar=math.inf
        self._queue = []
        self._order = itertools.count()
        self._given_up_bar = math.inf
        self.spatial=0

    def add(self, part):
        heapq.heappush(self._queue, (round(part.bound_bar, 3), -part.depth, -next(self._order), part))

    def run(self) -> float:
        while self._queue and time.monotonic() < self.deadline:
            part = heapq.heappop(self._queue)[-1]
            if part.bound_bar < self.cutoff_bar:
                self.visits += 1
                try: self._visit(part)
                except InfeasibleError: pass
        return min([self.cutoff_bar, self._given_up_bar]+[entry[-1].bound_bar for entry in self._queue])

    def _visit(self, part):
        cp = self.compile(part); A=cp.program.arrays
        lo,hi=cp.box()
        if not propagate(A,lo,hi): return
        R=Relaxation(A,lo,hi,self.cutoff_bar);b=max(part.bound_bar,R.bound())
        if b>=self.cutoff_bar: return
        x=R.point
        if x is None:
            print('LPFAIL',R._highs.getModelStatus());self._given_up_bar=min(self._given_up_bar,b);return
        splits=[s for s in doubtful_switches(cp,x) if hi[s.first].any() and hi[s.second].any()]
        if not splits or splits[0].misfit_bar<1 or self.visits%int(E_('HF',1000))==0:
            box=nearest_choices(cp,x)
            L=local_search(A,*box,x,self.deadline,iterations=15,good_enough=b)
            if L and L.is_feasible and A.cost@L.x<self.cutoff_bar:
                if again:=self.accept(part,cp,L.x,b): return self.add(again)
                if b>=self.cutoff_bar: return
        if splits: split,bounds=strongest(R,splits,b,self.cutoff_bar)
        ratio=1
        if not splits or OB==1 or (OB==2 and part.depth%2==0) or (OB==3 and self.cutoff_bar<math.inf):
            w=(hi-lo)[A.nonlinear_columns]
            R.tighten(A.nonlinear_columns.tolist(),self.deadline)
            if not propagate(A,lo,hi): return
            w2=(hi-lo)[A.nonlinear_columns]
            ratio=np.mean((w2[w>.01]+.01)/(w[w>.01]+.01)) if (w>.01).any() else 1
        if DBG: print(f'{self.deadline-time.monotonic():.2f} {type(self).__name__} d{part.depth} b={b:.3f} cut={self.cutoff_bar:.3f} ratio={ratio:.2f} res={A.residuals(x).max(initial=0):.1f} splits={len(splits)} curves={len(A.argument)}',splits and (round(split.misfit_bar,2),np.round(bounds,2)))
        if splits:
            for side,bound in zip(split[1:],bounds):
                u=hi.copy();u[side]=0
                if bound<self.cutoff_bar: self.add(replace(part,hydraulics=cp.narrowed_to(lo,u),bound_bar=bound,depth=part.depth+1))
            return
        if ratio<PROG: return self.add(replace(part,hydraulics=cp.narrowed_to(lo,hi),bound_bar=b))
        k=loosest_column(cp,x,lo,hi)
        if k is None: self._given_up_bar=min(self._given_up_bar,b);return
        self.spatial+=1
        mid=(lo[k]+hi[k])/2
        for side in (0,1):
            l,u=lo.copy(),hi.copy()
            (l if side else u)[k]=mid
            if propagate(A,l,u): self.add(replace(part,hydraulics=cp.narrowed_to(l,u),bound_bar=b,depth=part.depth+1))
