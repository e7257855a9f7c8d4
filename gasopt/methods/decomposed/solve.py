import math,time,os
from dataclasses import replace
import numpy as np
from gasopt.methods.decomposed.search import *
from gasopt.methods.decomposed.trunk import *
from gasopt.methods.decomposed.expand import expand
from gasopt.methods.decomposed.hydraulics import hydraulics_of
from gasopt.methods.decomposed.reduce import reduce
from gasopt.program.local import switching_search
from gasopt.results.result import allowed_gap_bar

class SideSearch(Search):
    def __init__(s,deadline,stem,arcs,sense):
        super().__init__(deadline);s.stem,s.arcs,s.sense=stem,arcs,sense;s.modes={}
    @property
    def cutoff_bar(s): return s.best_bar-2e-4
    def compile(s,part):
        core=reduce(part.hydraulics)
        cp=CoreProgram(replace(core,arcs=[a for a in core.arcs if a in s.arcs],hydraulics=replace(core.hydraulics,groups={})))
        cp.program.cost[cp.root(cp.pressure(s.stem))]=s.sense
        return cp
    def accept(s,part,cp,x,b):
        s.best_bar=cp.program.arrays.cost@x
        h=cp.narrowed_to(np.minimum(x,cp.box()[0]),np.where(np.isin(np.arange(len(x)),cp.program.binaries),x,cp.box()[1]))
        s.modes={a:h.modes[a] for a in s.arcs if a in h.modes}

class Main(Search):
    def __init__(s,at):
        super().__init__(time.monotonic()+at.seconds_left);s.at=at;s.sides=frozenset();s.fails=0;s.limits=None;s.hint={}
    @property
    def cutoff_bar(self):
        s=self.at.solution
        return math.inf if s is None else s.objective_bar-0.8*allowed_gap_bar(s.objective_bar)
    def bounded(s,h):
        h=h.copy()
        for n,(l,u) in (s.limits or {}).items():
            h.pressure_min_bar2[n]=max(h.pressure_min_bar2[n],l);h.pressure_max_bar2[n]=min(h.pressure_max_bar2[n],u)
        return h
    def compile(s,part):
        core=reduce(s.bounded(part.hydraulics))
        return CoreProgram(core if part.whole else replace(core,arcs=[a for a in core.arcs if a not in s.sides]))
    def complete(s,h,hint):
        h=h.copy();h.modes.update(hint)
        try: cp=CoreProgram(reduce(h))
        except InfeasibleError: return
        L=propagate(cp.program.arrays,*cp.box()) and switching_search(cp.program.arrays,*cp.box(),cp.newton_start(),s.deadline,rounds=3)
        if L and L.is_feasible: s.at.offer(expand(s.at.instance,cp,L.x),'local search')
    def accept(s,part,cp,x,b):
        cost=cp.program.arrays.cost@x
        if part.whole or not s.sides:
            s.at.offer(expand(s.at.instance,cp,x),'local search');return
        lo,hi=cp.box();B=cp.program.arrays.binaries;lo[B]=hi[B]=x[B]
        h=cp.narrowed_to(lo,hi);t=time.time()
        if s.hint: s.complete(h,s.hint)
        if cost<s.cutoff_bar: s.complete(h,{})
        if DBG: print('COMPLETE',cost,s.cutoff_bar,time.time()-t)
        if cost>=s.cutoff_bar: return
        s.fails+=1
        if s.limits is None:
            s.limits={}
            for stem,arcs in side_networks(s.root,s.sides):
                r=[]
                for sense in (-1,1):
                    t=time.time();S=SideSearch(s.deadline,stem,arcs,sense);S.add(Part(s.root.hydraulics,-math.inf));r.append(S.run())
                    if DBG: print('SIDE',stem,len(arcs),sense,r[-1],S.best_bar,S.visits,time.time()-t)
                s.hint|=S.modes
                l,u=s.limits.get(stem,(0,math.inf));s.limits[stem]=(max(l,max(r[1],0)**2),min(u,r[0]**2))
            return replace(part,bound_bar=b)
        if cost-b<.01: return replace(part,bound_bar=b,whole=True)

def solve(at):
    S=Main(at)
    try:
        core=reduce(hydraulics_of(at.instance,at.settings.loss));cp=CoreProgram(core);A=cp.program.arrays;lo,hi=cp.box()
        if not len(A.binaries):
            L=local_search(A,lo,hi,cp.newton_start(),S.deadline)
            if L and L.is_feasible: at.offer(expand(at.instance,cp,L.x),'newton')
        if S.cutoff_bar>0 and propagate(A,lo,hi):
            h=cp.narrowed_to(lo,hi)
            if len(A.binaries): S.root=reduce(h);S.sides=side_arcs(S.root)
            S.add(Part(h,0.0))
    except InfeasibleError: pass
    at.bound_bar=max(0,S.run());at.message=f'{S.visits} visits {S.spatial} spatial {S.fails} fails'
